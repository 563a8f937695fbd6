// The joint law of two sites on unit Fréchet margins, in plain arithmetic. It is V = F(w)/z₁ + F(v)/z₂ in every family.
import { LOG_SQRT_2PI, logNormalCdf, normalCdf } from '../../../numerics/normal.js';
import { logStudentCdf, logStudentDensity } from '../../../numerics/student-t.js';

/** The `dof` that stands for Smith and Brown–Resnick, whose F is normal. Schlather's model is extremal-t with dof 1. */
export const NORMAL = 0;

/**
 * How two sites depend on each other. For a normal F, `a` is the standard deviation of the difference between the
 * sites' log storm profiles. Otherwise it is the angle whose cosine is their correlation. It is 0 for a site itself.
 */
export interface PairLaw {
  a: number;
  dof: number;
}

/** w at d = log(z₂/z₁); v is w at −d. */
function argument(d: number, { a, dof }: PairLaw): number {
  if (dof === NORMAL) return a / 2 + d / a;
  return (Math.sqrt(dof + 1) * (Math.expm1(d / dof) + 2 * Math.sin(a / 2) ** 2)) / Math.sin(a);
}

function logCdf(d: number, law: PairLaw): number {
  return law.dof === NORMAL ? logNormalCdf(argument(d, law)) : logStudentCdf(argument(d, law), law.dof + 1);
}

/** The log of ∂F(w)/∂d. */
function logCdfSlope(d: number, law: PairLaw): number {
  const { a, dof } = law;
  const w = argument(d, law);
  if (dof === NORMAL) return -0.5 * w * w - LOG_SQRT_2PI - Math.log(a);
  return logStudentDensity(w, dof + 1) + d / dof + Math.log(Math.sqrt(dof + 1) / (dof * Math.sin(a)));
}

/** At u = log z. This is the counterpart of the kernel in assembly/. */
export function pairLogDensity(u1: number, u2: number, law: PairLaw): number {
  const [first, second] = [logCdf(u2 - u1, law), logCdf(u1 - u2, law)];
  const [apart, joint] = [first + second, u2 + logCdfSlope(u2 - u1, law)];
  const logSum = Math.max(apart, joint) + Math.log1p(Math.exp(-Math.abs(apart - joint)));
  return logSum - Math.exp(first - u1) - Math.exp(second - u2) - 2 * (u1 + u2);
}

/** V, minus the logarithm of the joint distribution function, at u = log z. */
export function exponentMeasure(u1: number, u2: number, law: PairLaw): number {
  return Math.exp(logCdf(u2 - u1, law) - u1) + Math.exp(logCdf(u1 - u2, law) - u2);
}

/** V(1, 1): 1 when the two sites' extremes always coincide, and 2 when they are independent. */
export function extremalCoefficient(law: PairLaw): number {
  if (law.dof === NORMAL) return 2 * normalCdf(law.a / 2);
  if (law.dof === 1) return 1 + Math.sin(law.a / 2);
  return law.a === 0 ? 1 : 2 * Math.exp(logCdf(0, law));
}

/** The coefficient of sites that are infinitely far apart. */
export function distantCoefficient(dof: number): number {
  return dof === NORMAL ? 2 : extremalCoefficient({ a: Math.PI / 2, dof });
}

/** P(log Z₂ ≤ u | log Z₁ = given) = F(w)·exp(1/z₁ − V) (Padoan, Ribatet and Sisson 2010, §5). */
export function conditionalCdf(u: number, given: number, law: PairLaw): number {
  const first = logCdf(u - given, law);
  return Math.exp(first - Math.expm1(first) * Math.exp(-given) - Math.exp(logCdf(given - u, law) - u));
}

/** The u at which `conditionalCdf` reaches `probability`, by Newton steps that are kept inside a bracket. */
export function conditionalQuantile(probability: number, given: number, law: PairLaw): number {
  if (law.a === 0) return given;
  let [low, high] = [-5, Math.max(given, 0) + 60];
  let u = Math.max(given, -Math.log(-Math.log(probability)));
  for (let steps = 0; steps < 100; steps++) {
    const excess = conditionalCdf(u, given, law) - probability;
    if (excess > 0) high = u;
    else low = u;
    const step = excess / Math.exp(pairLogDensity(given, u, law) + u + 2 * given + Math.exp(-given));
    if (Math.abs(step) < 1e-7) return u - step;
    u = u - step > low && u - step < high ? u - step : (low + high) / 2;
  }
  return u;
}
