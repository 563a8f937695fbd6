// QQ plots of the maximum over a group of sites (Padoan, Ribatet and Sisson 2010, §5), which test more than pairs.
// On unit Fréchet margins that maximum is Fréchet with the group's extremal coefficient as its scale. So only that
// coefficient is simulated, and the envelope is exact.
import betainc from '@stdlib/math-base-special-betainc';
import { greatest, least, max, range, sort, sum } from 'd3-array';
import type { CurveLabel } from '../../../contract/manifest.js';
import type { Row, SCHEMAS } from '../../../contract/tables.js';
import type { SimulateStage } from '../../plan.js';
import type { Dependence } from './dependence.js';
import type { Input, PointFit } from './fit.js';
import { transform } from './margin-terms.js';
import { type Layout, siteDistance } from './pairs.js';
import { Storms } from './storms.js';

export type CurveRow = Row<typeof SCHEMAS.curves>;

export interface Curves {
  rows: CurveRow[];
  labels: Record<string, CurveLabel>;
}

export interface Group {
  curve: string;
  title: string;
  layout: Layout;
  /** In ascending order, the largest log z of each block in which every member is observed. */
  maxima: Float64Array;
}

export interface GroupModel {
  stream: [seed: number, name: string];
  dependence: Dependence;
  point: Float64Array;
  groups: Group[];
}

const STORMS = 2000;
const MIN_BLOCKS = 5;

/** The data's logarithms on the unit Fréchet scale, under the fitted margins. */
export function logFrechetValues({ problem: { joint, values }, point }: PointFit): Float64Array {
  return (joint && transform(joint, values, point.subarray(-joint.covariates.length))?.u) ?? values;
}

/** The middle of a larger network is found from a sample of this many sites. */
const MAX_LANDMARKS = 500;

/** Five neighbours and fifteen in the middle of the network, and fifteen spread over it, from the fuller records. */
function chooseGroups(fit: PointFit): Group[] {
  const { layout, width } = fit.problem;
  const logZ = logFrechetValues(fit);
  const between = siteDistance(layout);
  const counts = Array.from(layout.x, (_, site) =>
    sum(range(width), (block) => +!Number.isNaN(logZ[site * width + block])),
  );
  const fullest = max(counts) ?? 0;
  const sites = range(counts.length).filter((site) => counts[site] >= 0.9 * fullest);
  // Rounded, so that the same sites are chosen whatever the unit of the coordinates.
  const apart = (i: number, j: number): number => Math.round((1e6 * between(i, j)) / fit.problem.dependence.unit);
  const landmarks = sites.filter((_, k) => k % Math.ceil(sites.length / MAX_LANDMARKS) === 0);
  const middle = least(sites, (i: number) => sum(landmarks, (j) => apart(i, j))) ?? 0;
  const near = sort(sites, (site) => apart(middle, site));
  const spread = [middle];
  while (spread.length < Math.min(15, sites.length)) {
    const others = sites.filter((site) => !spread.includes(site));
    spread.push(greatest(others, (site: number) => Math.min(...spread.map((member) => apart(site, member)))) ?? middle);
  }
  const candidates: [string, string, number[]][] = [['group_maximum_network', 'across the network', spread]];
  if (sites.length > 15) candidates.unshift(['group_maximum_region', 'of one region', near.slice(0, 15)]);
  if (sites.length > 5) candidates.unshift(['group_maximum_neighbours', 'that are neighbours', near.slice(0, 5)]);

  return candidates.flatMap(([curve, where, members]) => {
    const pick = (values: Float64Array): Float64Array => Float64Array.from(members, (site) => values[site]);
    const maxima = Float64Array.from(range(width), (block) =>
      Math.max(...members.map((site) => logZ[site * width + block])),
    )
      .filter((value) => !Number.isNaN(value))
      .sort();
    const own = { ...layout, x: pick(layout.x), y: pick(layout.y), east: pick(layout.east), north: pick(layout.north) };
    const title = `Maximum over ${members.length} sites ${where}`;
    return maxima.length < MIN_BLOCKS || members.length < 2 ? [] : [{ curve, title, layout: own, maxima }];
  });
}

/** A quantile of the k-th smallest of n standard Gumbel variates, by bisection on its beta distribution. */
function orderQuantile(probability: number, k: number, n: number): number {
  let [low, high] = [-4, 6 + Math.log(n)];
  while (high - low > 1e-3) {
    const middle = (low + high) / 2;
    if (betainc(Math.exp(-Math.exp(-middle)), k, n + 1 - k) < probability) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}

function envelopes(groups: Group[], coefficients: number[]): Curves {
  const limits = new Map<number, number[][]>();
  const rows = groups.flatMap(({ curve, maxima }, group) => {
    const n = maxima.length;
    const band = limits.get(n) ?? range(1, n + 1).map((k) => [orderQuantile(0.025, k, n), orderQuantile(0.975, k, n)]);
    limits.set(n, band);
    const shift = Math.log(coefficients[group]);
    return band.map(([lower, upper], k) => {
      // The median of a uniform order statistic, to a close approximation.
      const fitted = shift - Math.log(-Math.log((k + 2 / 3) / (n + 1 / 3)));
      return { curve, x: fitted, observed: maxima[k], fitted, lower: shift + lower, upper: shift + upper };
    });
  });
  const label = (title: string): CurveLabel => ({ title, x: 'Model (Gumbel scale)', y: 'Observed (Gumbel scale)' });
  return { rows, labels: Object.fromEntries(groups.map(({ curve, title }) => [curve, label(title)])) };
}

/** A batch for each group. There is none where `modelOf` gives null, as it does after a failure. */
export function envelopeStage<State>(
  modelOf: (state: State) => GroupModel | null,
): SimulateStage<State, State & { envelopes: Curves }, GroupModel | null, number, string> {
  return {
    pose(state) {
      const shared = modelOf(state);
      return {
        shared,
        stream: shared?.stream ?? [0],
        batches: shared?.groups.map(({ curve }) => curve) ?? [],
        secondsPerBatch: 1e-6 * STORMS,
      };
    },
    simulator: (shared) => (random, curve) => {
      const { dependence, point, groups } = shared as GroupModel;
      const [{ layout }] = groups.filter((group) => group.curve === curve);
      return new Storms(dependence, point, layout, random).groupCoefficient(STORMS);
    },
    reduce: (state, coefficients, shared) => ({
      state: { ...state, envelopes: envelopes(shared?.groups ?? [], coefficients) },
    }),
  };
}

/** The groups of a fitted network, and the process that they are compared with. */
export function groupModel({ seed, name }: Pick<Input, 'seed' | 'name'>, fit: PointFit): GroupModel {
  return { stream: [seed, name], dependence: fit.problem.dependence, point: fit.point, groups: chooseGroups(fit) };
}
