// The correlations of Møller, Syversveen and Waagepetersen (1998, Table 1) that embed in a torus, and Matérn's.
import { correlationFunction } from './correlation.js';

/** J₀(x)·exp(−x²), by the power series of J₀ (DLMF 10.2.2). Beyond 6 it is under 1e-16. */
function dampedBessel(x: number): number {
  if (x > 6) return 0;
  let sum = 1;
  for (let k = 1, term = 1; k < 24; k++) {
    term *= (-x * x) / (4 * k * k);
    sum += term;
  }
  return sum * Math.exp(-x * x);
}

const CLOSED_FORMS = {
  exponential: (x: number): number => Math.exp(-x),
  gaussian: (x: number): number => Math.exp(-x * x),
  spherical: (x: number): number => (x < 1 ? 1 - x * (1.5 - 0.5 * x * x) : 0),
  hyperbolic: (x: number): number => 1 / (1 + x),
  'damped-bessel': dampedBessel,
};

export interface CorrelationShape {
  name: keyof typeof CLOSED_FORMS | 'matern' | 'powered-exponential';
  /** Read only by the last two. */
  smooth: number;
}

/** As a function of distance/range. */
export function unitCorrelation({ name, smooth }: CorrelationShape): (x: number) => number {
  if (name === 'matern' || name === 'powered-exponential') return correlationFunction(name, 1, smooth);
  return CLOSED_FORMS[name];
}

/** How many ranges away the correlation has fallen to 5%, which puts all correlations on one scale. */
export function reachOf(correlation: CorrelationShape): number {
  const at = unitCorrelation(correlation);
  let [near, far] = [1e-9, 1e12];
  for (let halvings = 0; halvings < 50; halvings++) {
    const middle = Math.sqrt(near * far);
    if (at(middle) > 0.05) near = middle;
    else far = middle;
  }
  return near;
}
