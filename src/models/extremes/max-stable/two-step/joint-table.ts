// Which pairs of sites get joint return levels, and the table of them.
import { least, range, sort } from 'd3-array';
import { Matrix } from 'ml-matrix';
import { InputError } from '../../../../contract/errors.js';
import { suggest } from '../../../../contract/suggest.js';
import { type Table, TableBuilder } from '../../../../contract/tables.js';
import { Random } from '../../../../numerics/random.js';
import type { MapStage } from '../../../plan.js';
import type { Gev } from '../../shared/gev-distribution.js';
import { signOf } from '../../shared/regression.js';
import { DEPENDENCE_NAMES } from '../dependence.js';
import type { Estimate } from '../estimate.js';
import type { Input, Study } from '../fit.js';
import { periodVariates } from '../levels.js';
import { siteDistance } from '../pairs.js';
import { columnsInBlock } from '../process.js';
import { covariatesAt, gevAt, ownerOf } from '../surfaces.js';
import { jointLevels, type SitePair } from './joint-level.js';
import { crossProducts, influenceOf, type Rows } from './stacked.js';
import type { TwoStepOutcome } from './stages.js';

const SCHEMA = {
  site: 'text',
  other_site: 'text',
  distance: 'number',
  level: 'number',
  estimate: 'number',
  std_error: 'number',
  lower: 'number',
  upper: 'number',
} as const;

const MAX_DEFAULT_PAIRS = 50;

/** The pairs of `joint`, by their sites' numbers in the data. Throws an InputError for one that is no pair. */
export function namedPairs({ data: { sites }, options }: Input): number[][] {
  return (options.joint ?? []).map((pair) => {
    const names = pair.map(String);
    const unknown = names.find((name) => !sites.id.includes(name));
    if (unknown !== undefined)
      throw new InputError(
        `"joint" names the site "${unknown}", which the data do not have.`,
        suggest(unknown, sites.id),
      );
    if (names[0] === names[1])
      throw new InputError(`"joint" pairs the site "${names[0]}" with itself.`, 'Name two different sites.');
    return names.map((name) => sites.id.indexOf(name));
  });
}

/** By their numbers in the likelihood: the named pairs that were fitted, or else each site and its nearest neighbour. */
function chosenPairs({ input, network, fit }: Study): number[][] {
  if (input.options.joint) {
    const pairs = namedPairs(input).map((pair) => pair.map((site) => network.members.indexOf(site)));
    return pairs.filter((pair) => !pair.includes(-1));
  }
  const between = siteDistance(fit.problem.layout);
  const members = range(network.members.length);
  const pairs = members.map((i) => sort([i, least(members, (j: number) => between(i, j) || Infinity) ?? i]));
  const distinct = new Map(pairs.map((pair) => [pair.join(), pair])).values();
  return sort(distinct, ([i, j]) => between(i, j)).slice(0, MAX_DEFAULT_PAIRS);
}

/** A site's distribution in the last block, and how far each block moves its location, log scale and shape. */
type MarginOf = (member: number) => { gev: Gev; influence: Rows };

function marginsOf({ input, network, fit }: Study, siteInfluences: Rows[], influence: Rows): MarginOf {
  const { joint, width } = fit.problem;
  if (!joint) {
    const stated = Matrix.zeros(3, width).to2DArray();
    const gevs = network.verdicts.flatMap(({ gev }) => gev ?? []);
    return (member) => ({ gev: gevs[member], influence: siteInfluences[member] ?? stated });
  }
  const { surfaces } = joint;
  const columns = columnsInBlock(input.data, input.data.blocks.year.length - 1);
  const covariates = covariatesAt(surfaces, columns, network.verdicts.length);
  const ofCoefficients = new Matrix(influence.slice(-covariates.length));
  return (member) => {
    const site = network.members[member];
    const gev = gevAt(surfaces, covariates, fit.point.subarray(-covariates.length), site);
    const links = [surfaces.spread, surfaces.logScale ? 1 : surfaces.spread / gev.scale, 1];
    const gradients = links.map((link, owner) =>
      covariates.map((covariate, k) => (ownerOf(surfaces, k) === owner ? link * covariate[site] : 0)),
    );
    return { gev, influence: new Matrix(gradients).mmul(ofCoefficients).to2DArray() };
  };
}

type NamedPair = SitePair & { sites: string[] };

function pairsOf({ study, margins }: TwoStepOutcome): NamedPair[] {
  if (!study) return [];
  const { input, network, fit } = study;
  const { dependence, layout } = fit.problem;
  const size = DEPENDENCE_NAMES[dependence.family].length;
  const uncertain = range(fit.point.length).filter((k) => fit.covariance[k * (fit.point.length + 1)] > 0);
  const influence = influenceOf(fit, uncertain);
  const marginOf = marginsOf(study, margins.siteInfluences, influence);
  return chosenPairs(study).map(([i, j]) => {
    const both = [i, j].map(marginOf);
    return {
      sites: [i, j].map((member) => input.data.sites.id[network.members[member]]),
      dependence,
      apart: [siteDistance(layout)(i, j), layout.east[j] - layout.east[i], layout.north[j] - layout.north[i]],
      estimates: [
        ...both.flatMap(({ gev }) => [gev.location, Math.log(gev.scale), gev.shape]),
        ...fit.point.subarray(0, size),
      ],
      covariance: crossProducts([...both.flatMap((each) => each.influence), ...influence.slice(0, size)]).to2DArray(),
    };
  });
}

export type WithJointLevels = TwoStepOutcome & { jointLevels: Table };

interface Shared {
  seed: number;
  name: string;
  /** For each return period, of the event in one block. */
  chances: number[];
}

export const jointLevelStage: MapStage<TwoStepOutcome, WithJointLevels, Shared, NamedPair, Estimate[]> = {
  split(outcome) {
    const { seed, name } = outcome.input;
    const chances = periodVariates(outcome.input).map(({ variate }) => -Math.expm1(-Math.exp(-variate)));
    return { shared: { seed, name, chances }, parts: pairsOf(outcome) };
  },
  cost: ({ dependence }, { chances }) => (dependence.family === 'extremal-t' ? 0.1 : 0.02) * chances.length,
  run: (pair, { seed, name, chances }) => jointLevels(pair, chances, Random.keyed(seed, name, 'joint', ...pair.sites)),
  combine(outcome, results) {
    const table = new TableBuilder(SCHEMA);
    const [sign, periods] = [signOf(outcome.input.options.tail), periodVariates(outcome.input)];
    pairsOf(outcome).forEach(({ sites: [site, other_site], apart: [distance] }, pair) => {
      results[pair].forEach(({ estimate, std_error, ...ends }, k) => {
        const [lower, upper] = sort([sign * ends.lower, sign * ends.upper]);
        const level = periods[k].period;
        table.add({ site, other_site, distance, level, estimate: sign * estimate, std_error, lower, upper });
      });
    });
    return { ...outcome, jointLevels: table.build() };
  },
};
