import betainc from '@stdlib/math-base-special-betainc';
import gammaln from '@stdlib/math-base-special-gammaln';

/** The log of c, where t/√dof has the density c(1 + w²)^(−(dof + 1)/2). */
function logConstant(dof: number): number {
  return gammaln((dof + 1) / 2) - gammaln(dof / 2) - 0.5 * Math.log(Math.PI);
}

/** P(t/√dof > w)·(1 + w²)^(dof/2)/c for w ≥ 0, which is smooth and bounded however far out w lies. */
function scaledTail(w: number, dof: number): number {
  const x = 1 / (1 + w * w);
  if (x > 0.5) {
    const tail = 0.5 * betainc(w * w * x, 0.5, dof / 2, true, true);
    return tail * Math.exp((dof / 2) * Math.log1p(w * w) - logConstant(dof));
  }
  // The hypergeometric series of the incomplete beta function (DLMF 8.17.8).
  let sum = 0;
  for (let k = 0, term = 1; term > 1e-17; k++) {
    sum += term;
    term *= (x * ((dof + 1) / 2 + k)) / (dof / 2 + 1 + k);
  }
  return (Math.sqrt(1 - x) * sum) / dof;
}

export function logStudentDensity(t: number, dof: number): number {
  return logConstant(dof) - 0.5 * Math.log(dof) - ((dof + 1) / 2) * Math.log1p((t * t) / dof);
}

/** Accurate where the cdf itself underflows. */
export function logStudentCdf(t: number, dof: number): number {
  const w = Math.abs(t) / Math.sqrt(dof);
  const logTail = Math.log(scaledTail(w, dof)) + logConstant(dof) - (dof / 2) * Math.log1p(w * w);
  return t < 0 ? logTail : Math.log1p(-Math.exp(logTail));
}

const SERIES_TERMS = 36;
export const STUDENT_SERIES_LENGTH = 3 + SERIES_TERMS;

/**
 * What a kernel needs to evaluate the law of w = t/√dof: log c, a stretch s, the number of terms, and then the
 * Chebyshev coefficients, in (s|w| − 1)/(s|w| + 1), of Mills' ratio divided by √(1 + w²).
 */
export function studentSeries(dof: number): Float64Array {
  const stretch = Math.sqrt(1 + dof / 16);
  const series = new Float64Array(STUDENT_SERIES_LENGTH);
  series.set([logConstant(dof), stretch, SERIES_TERMS]);
  for (let node = 0; node < SERIES_TERMS; node++) {
    const angle = (Math.PI * (node + 0.5)) / SERIES_TERMS;
    const value = scaledTail(1 / (Math.tan(angle / 2) ** 2 * stretch), dof) / SERIES_TERMS;
    for (let k = 0; k < SERIES_TERMS; k++) series[3 + k] += (k === 0 ? 1 : 2) * value * Math.cos(k * angle);
  }
  return series;
}
