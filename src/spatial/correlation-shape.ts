// The correlations of Møller, Syversveen and Waagepetersen (1998, Table 1), and Matérn's. All but the cardinal sine
// embed in a torus.
import besselJ0 from '@stdlib/math-base-special-besselj0';
import { correlationFunction } from './correlation.js';

const CLOSED_FORMS = {
  exponential: (x: number): number => Math.exp(-x),
  gaussian: (x: number): number => Math.exp(-x * x),
  spherical: (x: number): number => (x < 1 ? 1 - x * (1.5 - 0.5 * x * x) : 0),
  hyperbolic: (x: number): number => 1 / (1 + x),
  'damped-bessel': (x: number): number => (x > 6 ? 0 : besselJ0(x) * Math.exp(-x * x)),
  'cardinal-sine': (x: number): number => (x === 0 ? 1 : Math.sin(x) / x),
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
