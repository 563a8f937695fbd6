// Isotropic correlation functions of x = distance/range, each with one `smooth` parameter.
import gammaln from '@stdlib/math-base-special-gammaln';
import { BESSEL_LIMITS, besselK } from '../numerics/bessel.js';

export type CorrelationName = 'powered-exponential' | 'matern' | 'cauchy';

/**
 * Writes 1 − ρ, which keeps its digits where ρ is near 1, and then its derivatives in l = log x and s = smooth, in the
 * order l, s, ll, ls, ss. x must be positive.
 */
export type Semivariogram = (x: number, out: Float64Array) => void;

/** The largest `smooth` that is valid, or that can be computed. */
export const MAX_SMOOTH: Record<CorrelationName, number> = {
  'powered-exponential': 2,
  matern: BESSEL_LIMITS.order,
  cauchy: Infinity,
};

/** Turns q = −log ρ and its derivatives into those of 1 − ρ. */
function fromDecay(out: Float64Array, q: number, l: number, s: number, ll: number, ls: number, ss: number): void {
  out[0] = -Math.expm1(-q);
  const rho = 1 - out[0];
  out[1] = rho * l;
  out[2] = rho * s;
  out[3] = rho * (ll - l * l);
  out[4] = rho * (ls - l * s);
  out[5] = rho * (ss - s * s);
}

/** ρ = exp(−x^smooth). */
function poweredExponential(smooth: number): Semivariogram {
  return (x, out) => {
    const l = Math.log(x);
    const q = Math.exp(smooth * l);
    fromDecay(out, q, smooth * q, l * q, smooth * smooth * q, q * (1 + smooth * l), l * l * q);
  };
}

/** ρ = (1 + x²)^(−smooth). */
function cauchy(smooth: number): Semivariogram {
  return (x, out) => {
    const base = Math.log1p(x * x);
    const slope = (2 * x * x) / (1 + x * x);
    fromDecay(out, smooth * base, smooth * slope, base, smooth * slope * (2 - slope), slope, 0);
  };
}

/** ρ = 2^(1 − smooth) x^smooth K_smooth(x)/Γ(smooth), with no √(2 smooth) in the argument. */
function matern(smooth: number): Semivariogram {
  const bessel = besselK(smooth);
  const k = new Float64Array(6);
  const logGamma = gammaln(smooth);
  const [digamma, trigamma] = polygammas(smooth);
  return (scaled, out) => {
    const x = Math.min(500, Math.max(BESSEL_LIMITS.argument, scaled));
    bessel(x, k);
    const logHalf = Math.log(x / 2);
    const l = (x * k[1]) / k[0];
    const s = k[2] / k[0];
    const q = Math.max(0, logGamma - smooth * logHalf - Math.log(2 * k[0]));
    const ll = l * l - l - (x * x * k[3]) / k[0];
    fromDecay(
      out,
      q,
      -smooth - l,
      digamma - logHalf - s,
      ll,
      l * s - 1 - (x * k[4]) / k[0],
      trigamma + s * s - k[5] / k[0],
    );
  };
}

/** ψ and ψ′, by recurrence up to where their asymptotic series are exact to rounding (DLMF 5.11.2, 5.15.8). */
function polygammas(x: number): [number, number] {
  if (x < 40) {
    const [digamma, trigamma] = polygammas(x + 1);
    return [digamma - 1 / x, trigamma + 1 / (x * x)];
  }
  const r = 1 / (x * x);
  return [
    Math.log(x) - 0.5 / x - r * (1 / 12 - r * (1 / 120 - r / 252)),
    1 / x + r / 2 + (r / x) * (1 / 6 - r * (1 / 30 - r / 42)),
  ];
}

const SEMIVARIOGRAMS = { 'powered-exponential': poweredExponential, matern, cauchy };

export function semivariogram(name: CorrelationName, smooth: number): Semivariogram {
  return SEMIVARIOGRAMS[name](smooth);
}

export function correlationFunction(
  name: CorrelationName,
  range: number,
  smooth: number,
): (distance: number) => number {
  const evaluate = semivariogram(name, smooth);
  const out = new Float64Array(6);
  return (distance) => {
    if (distance === 0) return 1;
    evaluate(distance / range, out);
    return 1 - out[0];
  };
}
