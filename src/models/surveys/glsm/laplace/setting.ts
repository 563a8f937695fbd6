import { earlierNeighbours, type Neighbours } from '../../../../spatial/vecchia.js';
import type { Samples } from '../../../data.js';
import { rounded } from '../../../shared/rounded.js';
import { ExactSmoother } from '../covariances/exact.js';
import { FullScaleSmoother } from '../covariances/full-scale.js';
import { chooseFullScale, type FullScale } from '../covariances/knots.js';
import { NearestSmoother } from '../covariances/nearest.js';
import type { Smoother } from '../covariances/smoother.js';
import type { GlsmOptions } from '../model.js';
import { type Problem, stateProblem } from '../problem.js';

/** The problem, with the form that its field takes. */
export interface Setting extends Problem {
  fullScale: FullScale | null;
  /** Found once, as the search would cost each task more than its fits. */
  neighbours: Neighbours | null;
}

export function stateSetting(data: Samples, options: GlsmOptions): Setting {
  const problem = stateProblem(data, options);
  const { survey, field } = problem;
  return {
    ...problem,
    neighbours:
      survey.neighbours === null ? null : earlierNeighbours(survey.places, survey.geographic, survey.neighbours),
    fullScale: options.full_scale ? chooseFullScale(survey, field.usual.range, options.full_scale) : null,
  };
}

export function describeForm({ survey, fullScale }: Setting): string {
  if (fullScale) return `approximated by ${fullScale.knots.x.length} knots and a taper of ${rounded(fullScale.taper)}`;
  return survey.neighbours === null ? 'computed exactly' : `approximated by ${survey.neighbours} neighbours`;
}

/** The parts of a task share their geometry. A smoother keeps nothing else from one covariance to the next. */
const smoothers = new WeakMap<Setting, Smoother>();

export function smootherOf(setting: Setting): Smoother {
  const smoother = smoothers.get(setting) ?? newSmoother(setting);
  smoothers.set(setting, smoother);
  return smoother;
}

function newSmoother({ survey, fullScale, neighbours }: Setting): Smoother {
  if (fullScale) return new FullScaleSmoother(survey, fullScale);
  return neighbours ? new NearestSmoother(survey, neighbours) : new ExactSmoother(survey);
}

/** Rough CPU seconds of one Laplace approximation. */
export function secondsPerFit({ survey, fullScale }: Setting): number {
  const n = survey.places.x.length;
  if (fullScale) return 3e-8 * n * (n + fullScale.knots.x.length ** 2 / 10);
  return survey.neighbours === null ? 2e-4 + 1.5e-10 * n ** 3 : 3e-8 * n * survey.neighbours ** 2;
}

/** Where fits are dear, there are fewer starts, a coarser grid and fewer components of the map. */
export function isLarge(setting: Setting): boolean {
  return secondsPerFit(setting) > 0.02;
}
