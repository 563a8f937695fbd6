// A max-stable process at the sites of a dataset, fitted or stated, and datasets drawn from it.

import { range } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import type { Columns } from '../../../contract/geometry.js';
import { type Table, TableBuilder } from '../../../contract/tables.js';
import { Random } from '../../../numerics/random.js';
import type { BlockMaxima } from '../../data.js';
import { columnsOf, termsOf } from '../../shared/formula.js';
import { siteColumns } from '../../shared/targets.js';
import { fromUnitFrechet, type Gev } from '../shared/gev-distribution.js';
import { TIME_COLUMNS } from '../shared/options.js';
import { PARAMETERS, signOf } from '../shared/regression.js';
import { blockTimes, type Calendar } from './calendar.js';
import { DEPENDENCE_NAMES, type Dependence } from './dependence.js';
import type { Input, Located, Study } from './fit.js';
import { layoutOfSites, marginColumns, placedSites } from './network.js';
import type { Options } from './options.js';
import type { Layout } from './pairs.js';
import { dependenceParameters, entryFor, marginNames } from './parameters.js';
import { Storms } from './storms.js';
import { covariatesAt, gevAt, type Surfaces } from './surfaces.js';

export interface Process {
  name: string;
  dependence: Dependence;
  point: Float64Array;
  sites: string[];
  layout: Layout;
  /** For each site, one distribution, or one for each block of the data if they change. Of negated values for minima. */
  margins: Gev[][];
  sign: number;
  calendar: Calendar;
  /** What fitted margins came from: joint surfaces and the covariance of `point`, or that of each site of the data. */
  estimates?: { surfaces: Surfaces; covariance: Float64Array } | { bySite: (Float64Array | null)[] };
}

/** Weighted values of a process's `point`. */
export interface Particles {
  points: Float64Array[];
  /** They sum to 1. */
  weights: Float64Array;
}

/** The number of a particle, drawn by weight. */
export function drawParticle({ weights }: Pick<Particles, 'weights'>, random: Random): number {
  let left = random.uniform();
  let particle = 0;
  for (; particle < weights.length - 1 && left >= weights[particle]; particle++) left -= weights[particle];
  return particle;
}

/** A replicate is a draw of the posterior predictive distribution: all its blocks share one particle. */
export function withParticle(
  process: Process,
  particles: Particles,
  request: { seed: number; replicate: number },
): Process {
  const random = Random.keyed(request.seed, process.name, 'particle', request.replicate);
  return { ...process, point: particles.points[drawParticle(particles, random)] };
}

const UNIT_FRECHET: Gev = { location: 1, scale: 1, shape: 1 };
export const DEFAULT_BLOCKS = 50;

/** Whether the margins depend on time, or on a covariate of the observations. */
export function marginsChange({ data, options }: Input): boolean {
  return marginColumns(options).some((name) => TIME_COLUMNS.includes(name) || name in data.rowCovariates);
}

/** The margins' columns at every site in one block. An observations' covariate takes its latest value up to then. */
export function columnsInBlock(data: BlockMaxima, block: number): Columns {
  const columns = siteColumns(data.sites, data);
  for (const [name, values] of Object.entries(data.rowCovariates)) {
    columns[name] = data.sites.x.map((_, site) => {
      const known = range(data.offsets[site], data.offsets[site + 1]).filter((row) => Number.isFinite(values[row]));
      return values[known.findLast((row) => data.block[row] <= block) ?? known[0]] ?? Number.NaN;
    });
  }
  for (const name of TIME_COLUMNS) columns[name] = data.sites.x.map(() => data.blocks.year[block] ?? Number.NaN);
  return columns;
}

/** `marginsOf` gives every site's distribution from its columns. Sites that are left without one are not simulated. */
function processOf(
  input: Input,
  model: Pick<Process, 'dependence' | 'point' | 'sign' | 'estimates'>,
  marginsOf: (columns: Columns) => (Gev | null)[],
): Process {
  const { name, data, options } = input;
  const count = marginsChange(input) ? Math.max(1, data.blocks.year.length) : 1;
  const byBlock = range(count).map((block) => marginsOf(columnsInBlock(data, block)));
  const usable = (gev: Gev | null): gev is Gev =>
    gev !== null && gev.scale > 0 && Number.isFinite(gev.location + gev.shape);
  const sites = placedSites(data).filter((site) => byBlock.every((margins) => usable(margins[site])));
  return {
    ...model,
    name,
    sites: sites.map((site) => data.sites.id[site]),
    layout: layoutOfSites(data, sites),
    margins: sites.map((site) => byBlock.map((margins) => margins[site]).filter(usable)),
    calendar: { ...data.blocks, block: options.block, perYear: data.blocksPerYear },
  };
}

export function fittedProcess({ input, network, fit: { problem, point, covariance } }: Study<Located>): Process {
  const { dependence, joint } = problem;
  const estimates = joint
    ? { surfaces: joint.surfaces, covariance }
    : { bySite: network.verdicts.map(({ gev }) => gev?.covariance ?? null) };
  return processOf(input, { dependence, point, estimates, sign: signOf(input.options.tail) }, (columns) => {
    if (!joint) return network.verdicts.map(({ gev }) => gev);
    const covariates = covariatesAt(joint.surfaces, columns, network.verdicts.length);
    return network.verdicts.map((_, site) =>
      gevAt(joint.surfaces, covariates, point.subarray(-covariates.length), site),
    );
  });
}

function statedMargin(options: Options, columns: Columns, site: number): Gev {
  const { fixed, margins } = options;
  const [location, scale, shape] = PARAMETERS.map((name) => {
    if (margins === 'per-site' || name in fixed) return fixed[name];
    const terms = columnsOf(margins[name]).map((column) => fixed[`${name}.${column}`] * columns[column][site]);
    const predictor = terms.reduce((sum, term) => sum + term, fixed[`${name}.intercept`]);
    return name === 'scale' && margins.scale_link === 'log' ? Math.exp(predictor) : predictor;
  });
  return { location: signOf(options.tail) * location, scale, shape };
}

/** The process that `fixed` states, or null if something is left to fit. */
export function statedProcess(input: Input): Process | null {
  const { options, data } = input;
  const { family, correlation, fixed, margins } = options;
  if (!DEPENDENCE_NAMES[family].every((name) => name in fixed)) return null;
  const dependence = { family, correlation, unit: 1 };
  const point = Float64Array.from(dependenceParameters(dependence, 3), (parameter) =>
    entryFor(parameter, fixed[parameter.name]),
  );
  const names = marginNames(options);
  const stated = names.filter((name) => name in fixed).length;
  if (stated === 0 && (margins === 'per-site' || data.value.length === 0)) {
    return processOf(input, { dependence, point, sign: signOf(options.tail) }, () =>
      data.sites.id.map(() => UNIT_FRECHET),
    );
  }
  const hasSpline =
    margins !== 'per-site' && PARAMETERS.some((name) => termsOf(margins[name]).some((term) => term.smooth));
  if (stated < names.length || hasSpline) return null;
  const process = processOf(input, { dependence, point, sign: signOf(options.tail) }, (columns) =>
    data.sites.id.map((_, site) => statedMargin(options, columns, site)),
  );
  if (process.sites.length > 0) return process;
  throw new InputError(
    'The margins that "fixed" states give no site a distribution.',
    'Check that the scale is positive and that the covariates have values; "time" needs observations.',
  );
}

export function draw(process: Process, request: { seed: number; replicate: number; blocks?: number }): Table {
  const { name, dependence, point, layout, calendar, margins, sign } = process;
  const { type, times } = blockTimes(calendar, request.blocks ?? (calendar.year.length || DEFAULT_BLOCKS));
  const storms = new Storms(
    dependence,
    point,
    layout,
    Random.keyed(request.seed, name, 'simulation', request.replicate),
  );
  const fields = times.map(() => storms.field());
  const table = new TableBuilder({ site: 'text', time: type, value: 'number' } as const);
  process.sites.forEach((site, k) => {
    times.forEach((time, block) => {
      const gev = margins[k][Math.min(block, margins[k].length - 1)];
      table.add({ site, time, value: sign * fromUnitFrechet(fields[block][k], gev) });
    });
  });
  return table.build();
}
