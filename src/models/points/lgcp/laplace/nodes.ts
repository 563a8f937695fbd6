// The posterior at each node of a lattice of sigma and range about their peak, over which the results are averaged
// (Rue, Martino and Chopin 2009). The lattice is regular where the posterior would be standard normal.
import { max, range, sum } from 'd3-array';
import { choleskyInPlace } from '../../../../numerics/cholesky.js';
import { dot } from '../../../../numerics/dot.js';
import type { Random } from '../../../../numerics/random.js';
import { addScaled } from '../../shared/field-mode.js';
import { ownUnits, type Problem } from '../problem.js';
import { mappedCells } from '../sampler.js';
import { scalesAt } from '../state.js';
import { type Covariance, GaussianModel, withEffects } from './gaussian.js';
import { type Cumulants, skewedCurve } from './marginals.js';
import { precisionOf, propagate, type Sweep, toleranceOf } from './propagation.js';
import { type Peak, spectra, type Target } from './search.js';

/** In standard deviations. */
export const NODE_SPACING = 1.6;
/** The neighbours of a node are visited if its log density is within this of the highest. */
const DROP = 3;
const MAX_NODES = 80;
/** Larger grids have only the peak and its neighbours. */
const MAX_CELLS_TO_EXPLORE = 20_000;
/** The fields drawn for the check of the fit hold about this many cells in all. */
const DRAWN = { cells: 250_000, least: 3, most: 40 };

export interface Node {
  /** In steps from the peak. */
  place: number[];
  logDensity: number;
  settled: boolean;
  /** In the covariates' own units. */
  effects: Cumulants;
  /** In the cells that meet the window. */
  field: Cumulants;
  predictor: Cumulants;
  /** At the peak, posterior draws of the expected cases in each cell. */
  draws: Float32Array[];
}

export const explores = ({ lattice }: Problem): boolean => lattice.count.length <= MAX_CELLS_TO_EXPLORE;

/** From steps away from the peak to the coordinates of sigma and range. */
export function coordinatesAt({ coordinates, covariance }: Peak): (place: number[]) => Float64Array {
  const n = coordinates.length;
  const factor = covariance.slice();
  choleskyInPlace(factor, n);
  return (place) =>
    coordinates.map((value, j) => value + NODE_SPACING * sum(range(j + 1), (k) => factor[j * n + k] * place[k]));
}

export function neighboursOf(place: number[]): number[][] {
  return place.flatMap((_, axis) => [-1, 1].map((step) => place.map((at, k) => at + (k === axis ? step : 0))));
}

/** The places that are still to be visited. */
export function frontier(problem: Problem, nodes: Node[]): number[][] {
  if (!explores(problem) || nodes.length >= MAX_NODES) return [];
  const highest = max(nodes, ({ logDensity }) => logDensity) as number;
  const places = nodes
    .filter(({ logDensity }) => logDensity > highest - DROP)
    .flatMap(({ place }) => neighboursOf(place));
  const unseen = new Map(places.map((place) => [place.join(), place]));
  for (const { place } of nodes) unseen.delete(place.join());
  return [...unseen.values()];
}

/** A draw from the prior, conditioned by kriging on noisy observations of it, and then given each cell's skewness. */
function drawExpected(
  model: GaussianModel,
  { spectrum }: Covariance,
  { gaussian, sites: { weight } }: Sweep,
  skew: (cell: number, deviation: number) => number,
  random: Random,
): Float32Array {
  const deviation = model.convolution.draw(spectrum, () => random.normal());
  const pull = weight.map((w, cell) => w * deviation[cell] + Math.sqrt(w) * random.normal());
  addScaled(deviation, -1, model.solver.solve(spectrum, pull, 1e4 * toleranceOf(model)).field);
  for (const { predictor } of gaussian.shifts) addScaled(deviation, random.normal(), predictor);
  const { exposure } = model.problem.lattice;
  return new Float32Array(exposure.length).map((_, cell) =>
    exposure[cell] > 0 ? exposure[cell] * Math.exp(gaussian.predictor[cell] + skew(cell, deviation[cell])) : 0,
  );
}

export function visit(target: Target, peak: Peak, place: number[], random: Random): Node {
  const { problem } = target;
  const model = new GaussianModel(problem);
  const [sigma, reach] = scalesAt(problem, coordinatesAt(peak)(place));
  const covariance = model.covarianceOf(spectra(target)(sigma.value, reach.value));
  const precision = precisionOf(problem);
  const sweep = propagate(model, covariance, peak.sites, precision);
  const { gaussian, sites, variance, bends } = sweep;
  const { third } = model.tiles.moments(covariance.blocks, sites.weight, bends);

  const cells = mappedCells(problem.lattice);
  const mapped = (values: Float64Array): Float64Array => new Float64Array(cells.length).map((_, k) => values[cells[k]]);
  const [ofField, ofPredictor] = [
    withEffects(variance, gaussian, 'field'),
    withEffects(variance, gaussian, 'predictor'),
  ];
  const shifts = gaussian.shifts.map(({ coefficients }) => ownUnits(problem, coefficients));
  const effectVariance = gaussian.coefficients.map((_, k) => sum(shifts, (shift) => shift[k] ** 2));

  const skew = (cell: number, deviation: number): number => {
    const sd = Math.sqrt(ofPredictor[cell]);
    return sd * skewedCurve(third[cell] / sd ** 3, deviation / sd);
  };
  const draws = Math.min(DRAWN.most, Math.max(DRAWN.least, Math.floor(DRAWN.cells / variance.length)));
  const correction = place.length > 0 ? model.correction(covariance.spectrum, sites.weight) : 0;
  const atPeak = place.every((steps) => steps === 0);
  return {
    place,
    logDensity: sweep.logEvidence - correction / 2 + sigma.logPrior + reach.logPrior,
    settled: gaussian.solved && sweep.change <= precision && Number.isFinite(sweep.logEvidence + dot(third, ofField)),
    effects: {
      mean: Float64Array.from(ownUnits(problem, gaussian.coefficients)),
      variance: effectVariance,
      third: new Float64Array(effectVariance.length),
    },
    field: { mean: mapped(gaussian.field), variance: mapped(ofField), third: mapped(third) },
    predictor: { mean: mapped(gaussian.predictor), variance: mapped(ofPredictor), third: mapped(third) },
    draws: atPeak ? range(draws).map(() => drawExpected(model, covariance, sweep, skew, random)) : [],
  };
}
