import { deltaError } from '../../../inference/sandwich.js';
import { Z_95 } from '../../../numerics/normal.js';
import { DEPENDENCE_NAMES, isValid, type LawAt, lawAt } from './dependence.js';
import type { Located } from './fit.js';

export interface Estimate {
  estimate: number;
  std_error: number;
  lower: number;
  upper: number;
}

export function normalInterval(estimate: number, std_error: number): Estimate {
  return { estimate, std_error, lower: estimate - Z_95 * std_error, upper: estimate + Z_95 * std_error };
}

const STEP = 1e-6;

/** The fitted law of pairs, and the delta method for quantities that depend on it. */
export class FittedLaw {
  readonly law: LawAt;
  private readonly shifted: { law: LawAt; step: number }[];

  constructor(private readonly fit: Located) {
    const { point, problem } = fit;
    this.law = lawAt(problem.dependence, point);
    this.shifted = DEPENDENCE_NAMES[problem.dependence.family].map((_, k) => {
      const step = isValid(problem.dependence, point.with(k, point[k] + STEP)) ? STEP : -STEP;
      return { law: lawAt(problem.dependence, point.with(k, point[k] + step)), step };
    });
  }

  /** In the dependence parameters, by differences from the quantity's `value` at the fit. */
  gradient(quantity: (law: LawAt) => number, value: number): number[] {
    return this.shifted.map(({ law, step }) => (quantity(law) - value) / step);
  }

  /** The standard error is NaN where the dependence could not be estimated. */
  estimate(quantity: (law: LawAt) => number): Estimate {
    const value = quantity(this.law);
    const { independent, level, covariance } = this.fit;
    return normalInterval(
      value,
      independent || level ? Number.NaN : deltaError(this.gradient(quantity, value), covariance),
    );
  }
}
