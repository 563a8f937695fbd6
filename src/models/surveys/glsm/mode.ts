// Finds roughly where the posterior lies, by Laplace's approximation, for the chains to scatter about.
import { differentiate } from '../../../inference/differences.js';
import { maximise } from '../../../inference/newton.js';
import { invertPositiveDefinite } from '../../../numerics/cholesky.js';
import { type Expansion, expandAbout, newTangents, poolByPlace } from './expansion.js';
import { FAMILIES } from './families.js';
import { usualPoint } from './field-parameters.js';
import { fieldMaker, Latent } from './latent.js';
import type { Problem } from './problem.js';

const ROUNDS = 3;
/** Wide enough that the slight roughness of an iterative solve does not pass for curvature. */
const DIFFERENCE_STEP = 0.03;
/** The longest move of a linear predictor in one Newton step: an exponential overshoots beyond it. */
const MAX_MOVE = 1.5;
/** Added to the information, so that a flat direction gets a standard deviation of 2. */
const LEAST_INFORMATION = 0.25;

export interface Mode {
  /** The covariance parameters' coordinates, and the covariance of those. */
  point: Float64Array;
  covariance: Float64Array;
  expansion: Expansion;
}

export function findMode(problem: Problem): Mode {
  const { survey } = problem;
  const family = FAMILIES[survey.family];
  const latent = new Latent(problem, fieldMaker(survey)());
  const [origin, gradient] = [new Float64Array(latent.dimension), new Float64Array(latent.dimension)];
  const about = newTangents(survey.count.length);
  about.predictor.set(survey.count.map((count, row) => family.crude(count, survey.size[row])));

  /** Newton's method for the coefficients and the field: no noise gives the maximum under the last expansion. */
  function expandAtMode(point: Float64Array): Expansion {
    for (let steps = 0, moved = Infinity; ; steps++) {
      family.logLikelihood(survey, about.predictor, about.slope, about.curvature);
      const expansion = expandAbout(about);
      if (moved < 0.02 || steps === 30) return expansion;
      latent.condition(point, poolByPlace(problem, expansion));
      latent.logDensity(origin, gradient);
      moved = 0;
      for (const [row, value] of latent.tangents.predictor.entries()) {
        const move = Math.max(-MAX_MOVE, Math.min(MAX_MOVE, value - about.predictor[row]));
        about.predictor[row] += move;
        moved = Math.max(moved, Math.abs(move));
      }
    }
  }

  let point = usualPoint(problem.field);
  let information: Float64Array = new Float64Array(0);
  for (let round = 0; round < ROUNDS && point.length > 0; round++) {
    const pooled = poolByPlace(problem, expandAtMode(point));
    const logMarginal = (trial: Float64Array): number => {
      latent.condition(trial, pooled);
      return latent.logDensity(origin, gradient);
    };
    const limits = { tolerance: 0.02, maxStep: 1, maxSteps: 8 };
    const best = maximise((trial) => differentiate(logMarginal, trial, DIFFERENCE_STEP), point, limits);
    [point, information] = [best.point, best.at.information];
  }
  const n = point.length;
  const identity = information.map((_, k) => Number(k % (n + 1) === 0));
  const guarded = information.map((value, k) => value + LEAST_INFORMATION * identity[k]);
  return { point, covariance: invertPositiveDefinite(guarded, n) ?? identity, expansion: expandAtMode(point) };
}
