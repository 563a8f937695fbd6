// From a dataset to a pairwise likelihood: which sites take part, with what margins, and in which pairs.

import { range, sum } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import type { Columns } from '../../../contract/geometry.js';
import type { FitStatus } from '../../../contract/tables.js';
import type { BlockMaxima } from '../../data.js';
import { columnsOf } from '../../shared/formula.js';
import { siteColumns } from '../../shared/targets.js';
import { fitGev, type GevEstimate, type GevFit, isFitted } from '../gev/fit.js';
import { toGumbel } from '../shared/gev-distribution.js';
import { TIME_COLUMNS } from '../shared/options.js';
import { signOf } from '../shared/regression.js';
import { degeneracy, skipped } from '../shared/verdicts.js';
import { pieceSize } from './likelihood.js';
import { MAX_LOG_Z } from './margin-terms.js';
import type { JointMargins, Options } from './options.js';
import { choosePairs, type Layout, layoutOf, partnerCounts } from './pairs.js';
import type { JointPart, Likelihood } from './problem.js';
import { buildSurfaces, covariatesAt } from './surfaces.js';

export interface SiteVerdict {
  status: FitStatus;
  reason: string | null;
  n: number;
  /** The site's own distribution, of negated values for minima; null for joint margins and unfitted sites. */
  gev: GevEstimate | null;
}

export interface Network {
  /** For every site of the data. */
  verdicts: SiteVerdict[];
  /** The sites in the likelihood, by their number in the data. */
  members: number[];
  /** The number of terms, and of blocks that have any. */
  terms: number;
  blocks: number;
  warnings: string[];
  /** Null when there is no term. */
  likelihood: Likelihood | null;
}

export function marginColumns({ margins }: Options): string[] {
  return margins === 'per-site' ? [] : columnsOf(margins.location, margins.scale, margins.shape);
}

export function availableColumns(data: BlockMaxima): string[] {
  return [
    ...new Set([...Object.keys(siteColumns(data.sites, data)), ...Object.keys(data.rowCovariates), ...TIME_COLUMNS]),
  ];
}

/** The columns that the margins name, with an entry for each observation. */
export function observationColumns(data: BlockMaxima, options: Options): Columns {
  const atSites = siteColumns(data.sites, data);
  const column = (name: string): Float64Array => {
    if (TIME_COLUMNS.includes(name)) return Float64Array.from(data.block, (block) => data.blocks.year[block]);
    if (name in data.rowCovariates) return data.rowCovariates[name];
    const values = new Float64Array(data.value.length);
    for (const [site, value] of atSites[name].entries()) values.fill(value, data.offsets[site], data.offsets[site + 1]);
    return values;
  };
  return Object.fromEntries(marginColumns(options).map((name) => [name, column(name)]));
}

/** Estimates one site's own distribution. Its maxima are negated for minima. */
export type SiteFitter = (maxima: Float64Array, site: number) => GevFit;

function ownMargin(maxima: Float64Array, options: Options, estimate: () => GevFit): Omit<SiteVerdict, 'n'> {
  const { location, scale, shape } = options.fixed;
  const stated = { location: signOf(options.tail) * location, scale, shape, covariance: new Float64Array(9) };
  const fit =
    'shape' in options.fixed
      ? { ...stated, status: 'ok' as const, reason: null, logLikelihood: Number.NaN }
      : estimate();
  if (!isFitted(fit)) return { ...fit, gev: null };
  if (maxima.every((value) => Math.abs(toGumbel(value, fit)) < MAX_LOG_Z))
    return { status: fit.status, reason: fit.reason, gev: fit };
  return {
    status: 'failed',
    reason: 'A value is impossible under the margin. Check the values and "fixed".',
    gev: null,
  };
}

function judgeSite(
  data: BlockMaxima,
  options: Options,
  columns: Columns,
  site: number,
  rows: number[],
  fitSite: SiteFitter,
): SiteVerdict {
  const n = rows.length;
  const maxima = Float64Array.from(rows, (row) => signOf(options.tail) * data.value[row]);
  if (!Number.isFinite(data.sites.x[site] + data.sites.y[site]))
    return { ...skipped('The site has no coordinates.'), n, gev: null };
  if (n < options.min_blocks) {
    const own = range(data.offsets[site], data.offsets[site + 1]);
    const lacking = Object.keys(columns).filter((name) => own.some((row) => !Number.isFinite(columns[name][row])));
    const count = `${n} usable blocks${lacking.length > 0 ? ` with a value of ${lacking.join(' and ')}` : ''}`;
    return { ...skipped(`The site has ${count}, and "min_blocks" is ${options.min_blocks}.`), n, gev: null };
  }
  if (options.margins === 'per-site') return { ...ownMargin(maxima, options, () => fitSite(maxima, site)), n };
  return { ...(degeneracy(maxima.sort()) ?? { status: 'ok', reason: null }), n, gev: null };
}

/** See `Likelihood.width`. */
export function rowWidth({ blocks }: BlockMaxima): number {
  return 2 * Math.ceil(blocks.year.length / 2);
}

export function buildNetwork(data: BlockMaxima, options: Options, fitSite: SiteFitter = fitGev): Network {
  const columns = observationColumns(data, options);
  const needed = [data.value, ...Object.values(columns)];
  const rowsOf = data.sites.id.map((_, site) =>
    range(data.offsets[site], data.offsets[site + 1]).filter((row) =>
      needed.every((column) => Number.isFinite(column[row])),
    ),
  );
  const verdicts = rowsOf.map((rows, site) => judgeSite(data, options, columns, site, rows, fitSite));
  const members = range(verdicts.length).filter((site) => ['ok', 'warning'].includes(verdicts[site].status));

  const width = rowWidth(data);
  const values = new Float64Array(members.length * width).fill(Number.NaN);
  const rowOfCell = new Int32Array(values.length).fill(-1);
  members.forEach((site, member) => {
    const { gev } = verdicts[site];
    for (const row of rowsOf[site]) {
      const value = signOf(options.tail) * data.value[row];
      values[member * width + data.block[row]] = gev ? toGumbel(value, gev) : value;
      rowOfCell[member * width + data.block[row]] = row;
    }
  });

  const layout = layoutOfSites(data, members);
  const { pairs, coincident } = choosePairs(layout, options.pairs);
  const partners = partnerCounts(pairs, values, width);
  const terms = sum(partners) / 2;
  const blocks = range(width).filter((block) =>
    members.some((_, member) => partners[member * width + block] > 0),
  ).length;
  const warnings = coincidenceWarning(coincident.map((pair) => pair.map((member) => data.sites.id[members[member]])));
  members.forEach((site, member) => {
    if (partners.subarray(member * width, (member + 1) * width).some((count) => count > 0)) return;
    const reason = 'The site shares no block with a site that it is paired with, so it adds nothing to the joint fit.';
    verdicts[site] = {
      ...verdicts[site],
      status: 'warning',
      reason: `${verdicts[site].reason ?? ''} ${reason}`.trim(),
    };
  });
  const network = { verdicts, members, terms, blocks, warnings };
  if (terms === 0) return { ...network, likelihood: null };

  const { family, correlation, margins, fixed } = options;
  const dependence = { family, correlation, unit: middleOf(pairs.distance) };
  const joint =
    margins === 'per-site' ? null : { ...jointMargins(margins, fixed, columns, values, rowOfCell), partners };
  const size = pieceSize(members.length, pairs.first.length);
  return { ...network, likelihood: { dependence, layout, pairs, pieceSize: size, width, values, joint } };
}

/** The median, which d3 takes longer to find than a sort does. */
function middleOf(values: Float64Array): number {
  const sorted = values.toSorted();
  const lower = sorted[(sorted.length - 1) >> 1];
  return lower + (sorted[sorted.length >> 1] - lower) / 2;
}

export function layoutOfSites({ sites, geographic }: BlockMaxima, chosen: number[]): Layout {
  const pick = (values: Float64Array): Float64Array => Float64Array.from(chosen, (site) => values[site]);
  return layoutOf({ x: pick(sites.x), y: pick(sites.y) }, geographic);
}

function jointMargins(
  margins: JointMargins,
  fixed: Options['fixed'],
  columns: Columns,
  values: Float64Array,
  rowOfCell: Int32Array,
): Omit<JointPart, 'partners'> {
  const rows = rowOfCell.filter((row) => row >= 0);
  const used = Object.fromEntries(
    Object.entries(columns).map(([name, column]) => [name, new Float64Array(rows).map((row) => column[row])]),
  );
  const surfaces = buildSurfaces(
    margins,
    fixed,
    used,
    values.filter((_, cell) => rowOfCell[cell] >= 0),
  );
  const covariates = covariatesAt(surfaces, used, rows.length).map((covariate) => {
    let next = 0;
    return values.map((_, cell) => (rowOfCell[cell] < 0 ? 0 : covariate[next++]));
  });
  return { surfaces, covariates };
}

function coincidenceWarning(pairs: string[][]): string[] {
  if (pairs.length === 0) return [];
  const named = pairs.slice(0, 5).map((pair) => pair.join(' and '));
  const more = pairs.length > named.length ? `; and ${pairs.length - named.length} more pairs` : '';
  return [`Sites at the same place are not paired with each other: ${named.join('; ')}${more}.`];
}

/** The sites that have coordinates. Throws an InputError unless they stand at two places or more. */
export function placedSites({ sites }: BlockMaxima): number[] {
  const placed = range(sites.id.length).filter((site) => Number.isFinite(sites.x[site] + sites.y[site]));
  if (placed.some((site) => sites.x[site] !== sites.x[placed[0]] || sites.y[site] !== sites.y[placed[0]]))
    return placed;
  throw new InputError(
    'A max-stable model needs sites at two places or more.',
    placed.length === 0
      ? 'Give the sites coordinates: columns x and y, or lon and lat.'
      : 'Add sites, or use "model: gev".',
  );
}
