// Draws patterns from a process, freely or with a given number of cases (Møller et al. 1998, §6).
import { max, sum } from 'd3-array';
import { InputError } from '../../../../contract/errors.js';
import type { Points } from '../../../../contract/geometry.js';
import type { Random } from '../../../../numerics/random.js';
import { clippedAreas } from '../../../../spatial/aggregation.js';
import { cellAt, cellCentres } from '../../../../spatial/grid.js';
import { contains } from '../../../../spatial/window.js';
import { scatterCases } from '../../shared/scatter.js';
import { type Candidate, type Sample, trendNames } from './candidates.js';
import { fieldGrid, fieldsOn } from './fields.js';
import { type Term, termsOf } from './multitype.js';
import type { Values } from './processes.js';
import type { Study } from './study.js';
import { someOf } from './summaries.js';
import { expectedCases } from './trend.js';

/** How much of each group to draw. */
export interface Demand {
  /** The share of its cases, */
  share: number;
  /** but no more than about this many, */
  most: number;
  /** or else exactly this many. */
  count: number | null;
}

/** The random intensity behind a pattern. `logChance` is the chance of the counts demanded, against the best possible. */
type Proposer = (random: Random) => { logChance: number; cases(): Sample[] };

const MAX_POINTS = 2e7;
const MAX_PROPOSALS = 300;
/** A Thomas offspring is this many standard deviations beyond its parent three times in a million. */
const THOMAS_MARGIN = 4.5;
/** A cluster pattern of a given size is thinned from one that is this many times as dense. */
const SURPLUS = 3;

function requireFew(points: number): void {
  if (points <= MAX_POINTS) return;
  throw new InputError(
    `These parameters would take over ${MAX_POINTS} points to simulate.`,
    'Lower those under "fixed".',
  );
}

/** The covariances between the fields of a log-Gaussian candidate's groups, and none for any other. */
export function covariancesOf(study: Study, { process, groups }: Candidate, values: Values): Term[][][] {
  if (process === 'multitype') return groups.map((_, i) => groups.map((_, j) => termsOf(study, values, i, j)));
  const { prefix } = groups[0];
  return process === 'lgcp' ? [[[{ sill: values[`${prefix}sigma`] ** 2, range: values[`${prefix}range`] }]]] : [];
}

function coxProposer(study: Study, terms: Term[][][], densities: Float64Array[], demands: Demand[]): Proposer {
  const { lattice } = study;
  const { grid, field } = fieldGrid(study, terms.flat(2));
  const cells = { ...lattice, grid, area: clippedAreas({ ...lattice, grid }) };
  const { x, y } = cellCentres(grid);
  const baselines = densities.map((density) =>
    cells.area.map((area, k) => area * density[cellAt(lattice.grid, x[k], y[k])]),
  );
  const drawFields = terms.length > 0 ? fieldsOn(field, terms) : () => [new Float64Array(x.length)];
  return (random) => {
    const expected = drawFields(random);
    const totals = expected.map((values, group) => {
      let total = 0;
      for (let k = 0; k < values.length; k++) {
        values[k] = baselines[group][k] * Math.exp(values[k]);
        total += values[k];
      }
      return total;
    });
    // Given n cases, a field that expects L is accepted with chance (L/n)ⁿ exp(n - L).
    const logChance = sum(demands, ({ share, count }, k) =>
      count === null || terms.length === 0
        ? 0
        : count * Math.log((share * totals[k]) / count) + count - share * totals[k],
    );
    const cases = (): Sample[] =>
      demands.map(({ share, most, count }, k) => {
        const scale =
          count === null ? Math.min(share, most / totals[k]) : (count + 8 * Math.sqrt(count) + 30) / totals[k];
        requireFew(scale * totals[k]);
        const points = scatterCases(cells, expected[k], scale, random);
        return count === null ? { ...points, share: scale } : { ...someOf(points, count, random), share };
      });
    return { logChance, cases };
  };
}

/** Offspring are drawn for the highest intensity, and thinned to that of the place where they fall. */
function clusterProposer(
  study: Study,
  thomas: boolean,
  [kappa, scale]: number[],
  density: Float64Array,
  demand: Demand,
): Proposer {
  const { grid, units, window, area } = study.lattice;
  const { areas } = study.plane;
  const planar = density.map((value, cell) => (value > 0 ? (value * area[cell]) / areas[cell] : 0));
  const highest = max(planar) as number;
  const margin = scale * (thomas ? THOMAS_MARGIN : 1);
  const [width, height] = [grid.nx * grid.dx * units[0] + 2 * margin, grid.ny * grid.dy * units[1] + 2 * margin];
  const { share, most, count } = demand;
  const size = (highest * share * (count === null ? 1 : SURPLUS)) / kappa;
  requireFew((kappa * width * height * Math.max(1, size)) / 10);
  const draw = (random: Random): Points => {
    const [xs, ys]: number[][] = [[], []];
    const gap = (): number => random.exponential() / (kappa * height);
    for (let east = gap(); east < width; east += gap()) {
      const north = height * random.uniform();
      for (let born = random.exponential(); born < size; born += random.exponential()) {
        const radius = scale * Math.sqrt(thomas ? 2 * random.exponential() : random.uniform());
        const angle = 2 * Math.PI * random.uniform();
        const x = grid.xMin + (east - margin + radius * Math.cos(angle)) / units[0];
        const y = grid.yMin + (north - margin + radius * Math.sin(angle)) / units[1];
        if (!(highest * random.uniform() < planar[cellAt(grid, x, y)]) || !contains(window, x, y)) continue;
        xs.push(x);
        ys.push(y);
      }
    }
    return { x: Float64Array.from(xs), y: Float64Array.from(ys) };
  };
  return (random) => {
    const points = draw(random);
    const drawn = points.x.length;
    const kept = count ?? Math.min(drawn, most);
    // The binomial chance that thinning leaves `count`, against its peak at SURPLUS times as many.
    let logChance = count !== null && drawn < count ? -Infinity : 0;
    for (let k = 0; count !== null && drawn >= count && k < count; k++)
      logChance += Math.log((drawn - k) / (SURPLUS * count - k));
    if (count !== null) logChance += (drawn - SURPLUS * count) * Math.log(1 - 1 / SURPLUS);
    const cases = (): Sample[] => [
      { ...someOf(points, kept, random), share: count === null ? (share * kept) / drawn : share },
    ];
    return { logChance, cases };
  };
}

export function patternDrawer(
  study: Study,
  candidate: Candidate,
  values: Values,
  demands: Demand[],
): (random: Random) => Sample[] {
  const { lattice } = study;
  const { process, groups } = candidate;
  const densities = groups.map((group) => {
    const coefficients = trendNames(study, group).map((name) => values[name]);
    return expectedCases(lattice, coefficients).map((cases, cell) => (cases > 0 ? cases / lattice.area[cell] : 0));
  });
  const cluster = ['kappa', 'scale'].map((name) => values[groups[0].prefix + name]);
  const propose =
    process === 'thomas' || process === 'matern-cluster'
      ? clusterProposer(study, process === 'thomas', cluster, densities[0], demands[0])
      : coxProposer(study, covariancesOf(study, candidate, values), densities, demands);
  return (random) => {
    // If every proposal is refused, one is picked in proportion to its chance, by the Gumbel trick.
    let best: { key: number; cases(): Sample[] } | null = null;
    for (let tries = 0; tries < MAX_PROPOSALS; tries++) {
      const { logChance, cases } = propose(random);
      if (logChance >= -random.exponential()) return cases();
      const key = logChance - Math.log(random.exponential());
      if (!best || key > best.key) best = { key, cases };
    }
    return best?.cases() ?? [];
  };
}
