// The generalised extreme value distribution (Coles 2001, §3.1), written through the Gumbel variate
// h = log(1 + shape t) / shape of t = (y - location) / scale, so that F = exp(-exp(-h)). Positive shape is the heavy tail.

export interface Gev {
  location: number;
  scale: number;
  shape: number;
}

/** Under this size of shape × variate, closed forms of derivatives in shape cancel, and their series take over. */
const SERIES_LIMIT = 0.01;

/** Infinite beyond the end of the support. */
export function toGumbel(y: number, { location, scale, shape }: Gev): number {
  const t = (y - location) / scale;
  return shape === 0 ? t : Math.log1p(Math.max(-1, shape * t)) / shape;
}

export function fromGumbel(variate: number, { location, scale, shape }: Gev): number {
  return location + scale * (shape === 0 ? variate : Math.expm1(shape * variate) / shape);
}

export function toUnitFrechet(y: number, gev: Gev): number {
  return Math.exp(toGumbel(y, gev));
}

export function fromUnitFrechet(z: number, gev: Gev): number {
  return fromGumbel(Math.log(z), gev);
}

export function gevCdf(y: number, gev: Gev): number {
  return Math.exp(-Math.exp(-toGumbel(y, gev)));
}

export function gevQuantile(probability: number, gev: Gev): number {
  return fromGumbel(-Math.log(-Math.log(probability)), gev);
}

/** The Gumbel variate of the level that a year's maximum exceeds with probability 1 / period. */
export function returnVariate(period: number, blocksPerYear = 1): number {
  return -Math.log(-Math.log1p(-1 / period) / blocksPerYear);
}

export function returnLevel(period: number, gev: Gev, blocksPerYear = 1): number {
  return fromGumbel(returnVariate(period, blocksPerYear), gev);
}

/** In location, scale and shape. */
export function returnLevelGradient(period: number, gev: Gev, blocksPerYear = 1): [number, number, number] {
  const [growth, slope] = growthCurve(returnVariate(period, blocksPerYear), gev.shape);
  return [1, growth, gev.scale * slope];
}

/** (exp(shape × variate) - 1) / shape, and its first two derivatives in shape. */
export function growthCurve(variate: number, shape: number): [number, number, number] {
  const x = shape * variate;
  if (Math.abs(x) < SERIES_LIMIT) {
    return [
      x === 0 ? variate : Math.expm1(x) / shape,
      variate * variate * (1 / 2 + x * (1 / 3 + x * (1 / 8 + x * (1 / 30 + x * (1 / 144 + x / 840))))),
      variate * variate * variate * (1 / 3 + x * (1 / 4 + x * (1 / 10 + x * (1 / 36 + x / 168)))),
    ];
  }
  const rise = Math.expm1(x);
  const slope = (variate * (rise + 1) - rise / shape) / shape;
  return [rise / shape, slope, (variate * variate * (rise + 1) - 2 * slope) / shape];
}

/**
 * The length of an array of derivatives in location (l), scale (s) and shape (x).
 * Its order is: value, l, s, x, ll, ls, lx, ss, sx, xx.
 */
export const DERIVATIVES = 10;

/** Where such an array holds the second derivative in parameters i and j: at `SECOND[3 * i + j]`. */
export const SECOND = [4, 5, 6, 5, 7, 8, 6, 8, 9];

/**
 * Adds `density` × log λ(y) - `exposure` × Λ(y) and its derivatives to `sums`, where Λ = exp(-h) is the expected number
 * of points above y and λ = -Λ′ (Coles 2001, §7.3). Weights (1, 1) give the GEV log density, and (1, 0) that of the
 * generalised Pareto above `location`. Returns false, adding nothing, outside the support.
 */
export function addLogIntensity(
  sums: Float64Array,
  y: number,
  { location, scale, shape }: Gev,
  logScale: number,
  density: number,
  exposure: number,
): boolean {
  const perScale = 1 / scale;
  const t = (y - location) * perScale;
  const x = shape * t;
  if (!(x > -1 && scale > 0)) return false;
  const w = 1 / (1 + x);
  const tw = t * w;
  let h: number;
  let hX: number;
  let hXX: number;
  if (Math.abs(x) < SERIES_LIMIT) {
    hXX = t * t * t * (2 / 3 - x * (3 / 2 - x * (12 / 5 - x * (10 / 3 - x * (30 / 7 - x * (21 / 4))))));
    hX = -0.5 * (tw * tw + shape * hXX);
    h = tw - shape * hX;
  } else {
    const perShape = 1 / shape;
    h = Math.log(1 + x) * perShape;
    hX = (tw - h) * perShape;
    hXX = -(tw * tw + 2 * hX) * perShape;
  }
  const above = exposure === 0 ? 0 : exposure * Math.exp(-h);
  // The term's derivatives in h, then in t and in t and shape; the chain rule through t gives the rest.
  const byH = above - density * (1 + shape);
  const byT = byH * w;
  const byTT = -(above + byH * shape) * w * w;
  const byTX = -(above * hX + density + byH * tw) * w;
  sums[0] -= density * (logScale + (1 + shape) * h) + above;
  sums[1] -= byT * perScale;
  sums[2] -= (density + byT * t) * perScale;
  sums[3] += byH * hX - density * h;
  sums[4] += byTT * perScale * perScale;
  sums[5] += (byTT * t + byT) * perScale * perScale;
  sums[6] -= byTX * perScale;
  sums[7] += (density + (byTT * t + 2 * byT) * t) * perScale * perScale;
  sums[8] -= byTX * t * perScale;
  sums[9] += byH * hXX - (above * hX + 2 * density) * hX;
  return true;
}

/** The log density, -Infinity outside the support. Writes it and its derivatives to `out` (see `DERIVATIVES`). */
export function gevLogDensity(y: number, gev: Gev, out: Float64Array = new Float64Array(DERIVATIVES)): number {
  out.fill(0);
  if (!addLogIntensity(out, y, gev, Math.log(gev.scale), 1, 1)) out[0] = -Infinity;
  return out[0];
}
