// The most probable sigma and range. Where the sites match, the evidence has the gradient that it would have if they
// were fixed normal observations (Seeger 2005). So each step is one of average-information REML (Gilmour et al. 1995).

import { coordinateOf } from '../../../../inference/priors.js';
import { invertPositiveDefinite } from '../../../../numerics/cholesky.js';
import { dot } from '../../../../numerics/dot.js';
import { spectralRoots } from '../../../../spatial/circulant.js';
import type { Problem } from '../problem.js';
import { sampledScales, scalesAt } from '../state.js';
import { type Covariance, GaussianModel } from './gaussian.js';
import { modeOf, precisionOf, propagate, type Sweep } from './propagation.js';
import type { Sites } from './sites.js';
import type { Stencil } from './stencil.js';

const MAX_STEPS = 40;
/** The last step starts this near the peak, in standard deviations. The integration around it does the rest. */
const NEAR = 0.6;
/** The least curvature of a coordinate, for where the data and the prior are both flat. */
const LEAST_CURVATURE = 0.3;
/** Added to the curvature that lays out the nodes. A wide posterior is far from normal, and needs them closer. */
const CLOSER = 2;
const H = { range: 1e-3, determinant: 1e-6, correction: 1e-3 };

/** The problem, and the Markov field that stands in for its correlation, if one does. */
export interface Target {
  problem: Problem;
  stencil: Stencil | null;
}

export interface Peak {
  coordinates: Float64Array;
  /** Roughly that of the coordinates, by rows. */
  covariance: Float64Array;
  sites: Sites;
  found: boolean;
}

export function spectra({ problem, stencil }: Target): (sigma: number, range: number) => Float64Array {
  if (stencil) return (sigma) => stencil.spectrum.map((value) => sigma * sigma * value);
  const rootsAt = spectralRoots(problem.embedding);
  return (sigma, range) => rootsAt(range).map((root) => (sigma * root) ** 2);
}

/** The evidence's gradient and average information, for changes of the covariance in the given directions. */
export function scoreOf(
  model: GaussianModel,
  covariance: Covariance,
  { gaussian, sites: { weight } }: Pick<Sweep, 'gaussian' | 'sites'>,
  directions: Covariance[],
): { gradient: Float64Array; information: Float64Array } {
  const { convolution, solver, tiles } = model;
  const moved = directions.map(({ spectrum }) => convolution.times(spectrum, gaussian.dual).slice());
  const correction = model.correction(covariance.spectrum, weight);
  const gradient = Float64Array.from(directions, ({ spectrum, blocks }, j) => {
    const nudged = covariance.blocks.map((value, k) => value + H.determinant * blocks[k]);
    let slope = dot(gaussian.dual, moved[j]);
    slope -= (tiles.logDeterminant(nudged, weight) - solver.logDeterminant) / H.determinant;
    const further = covariance.spectrum.map((value, f) => value + H.correction * spectrum[f]);
    slope -= (model.correction(further, weight) - correction) / H.correction;
    for (const { dual } of gaussian.shifts) slope += dot(dual, convolution.times(spectrum, dual));
    return slope / 2;
  });
  const solved = moved.map((values) =>
    solver.solve(
      covariance.spectrum,
      values.map((value, cell) => value * weight[cell]),
      0.1,
    ),
  );
  const n = directions.length;
  const information = new Float64Array(n * n).map((_, at) => {
    const [j, k] = [Math.floor(at / n), at % n];
    // u'Bv as u'β + α'v - α'(K + W⁻¹)β, whose error is of second order in the solver's.
    const [a, b] = [solved[j].dual, solved[k].dual];
    let total = dot(moved[j], b) + dot(a, moved[k]) - dot(a, solved[k].field);
    for (let cell = 0; cell < a.length; cell++) if (weight[cell] > 0) total -= (a[cell] * b[cell]) / weight[cell];
    for (const { dual } of gaussian.shifts) total -= dot(dual, moved[j]) * dot(dual, moved[k]);
    return total / 2;
  });
  return { gradient, information };
}

export function findPeak(target: Target): Peak {
  const { problem } = target;
  const model = new GaussianModel(problem);
  const spectrumAt = spectra(target);
  const free = sampledScales(problem).map(({ name }) => (name === 'sigma' ? 0 : 1));
  const n = free.length;
  let coordinates = Float64Array.from(free, (k) => (k === 0 ? startOfSigma(problem) : -2));
  let sites: Sites | null = null;
  let last: { step: Float64Array; gradient: Float64Array } | null = null;

  for (let steps = 1, boost = 1, distance = Infinity; ; steps++) {
    const scales = scalesAt(problem, coordinates);
    const [sigma, range] = scales.map(({ value }) => value);
    const covariance = model.covarianceOf(spectrumAt(sigma, range));
    sites ??= modeOf(model, covariance, 0.5).sites;
    if (n === 0) return { coordinates, covariance: new Float64Array(0), sites, found: true };
    const sweep = propagate(model, covariance, sites, Math.min(0.2, precisionOf(problem) * Math.max(1, distance)));
    sites = sweep.matched;

    const directions = free.map((k) => {
      const { logSlope } = scales[k];
      if (k === 0) return model.covarianceOf(covariance.spectrum.map((value) => 2 * logSlope * value));
      const [longer, shorter] = [H.range, -H.range].map((h) => spectrumAt(sigma, range * Math.exp(h)));
      return model.covarianceOf(longer.map((value, f) => (logSlope * (value - shorter[f])) / (2 * H.range)));
    });
    const { gradient, information } = scoreOf(model, covariance, sweep, directions);
    const further = scalesAt(
      problem,
      coordinates.map((value) => value + H.range),
    );
    for (const [j, k] of free.entries()) {
      gradient[j] += scales[k].priorSlope;
      information[j * n + j] += Math.max(LEAST_CURVATURE, (scales[k].priorSlope - further[k].priorSlope) / H.range);
    }
    const inverse =
      invertPositiveDefinite(information, n) ??
      information.map((value, at) => (at % (n + 1) === 0 ? 1 / Math.max(1, value) : 0));
    const newton = gradient.map((_, j) => dot(inverse, gradient, n, j * n));
    distance = Math.sqrt(dot(newton, gradient));
    // The secant along the last step shows by how much the information misjudges the curvature.
    if (last) {
      const left = dot(gradient, last.step) / dot(last.gradient, last.step);
      boost = Math.min(distance < 5 ? 1.5 : 1, boost / Math.min(3, Math.max(0.5, 1 - left)));
    }
    const length = Math.min(boost, 1 / Math.max(...newton.map(Math.abs)));
    last = { step: newton, gradient };
    coordinates = coordinates.map((value, j) => value + length * newton[j]);
    if (!(distance > NEAR) || steps === MAX_STEPS) {
      const closer = information.map((value, at) => value + (at % (n + 1) === 0 ? CLOSER : 0));
      return {
        coordinates,
        covariance: invertPositiveDefinite(closer, n) ?? inverse,
        sites,
        found: distance < 2 * NEAR,
      };
    }
  }
}

/** Sigma at 1, or in the middle of a uniform prior that does not have that well inside it. */
function startOfSigma({ sigma: { prior } }: Problem): number {
  const coordinate = coordinateOf(prior, 1);
  return prior.family === 'uniform' && coordinate > 2 ? 0 : Math.max(-3, coordinate);
}
