// Each site's distribution in the last block, for the analyses that build on a fit. Packed: there may be 100,000.
import { dot } from '../../../numerics/dot.js';
import type { Gev } from './gev-distribution.js';
import { parametersAt } from './likelihood.js';
import type { FittedSite } from './site-levels.js';

/** Location, scale and shape (of the negated values for minima), then their covariance by rows. */
const WIDTH = 12;

export interface SiteMargins {
  sign: number;
  /** False when a formula makes the distributions differ from block to block. */
  steady: boolean;
  /** `WIDTH` numbers for each site of the data, in its order. NaN where there is no fit. */
  packed: Float64Array;
}

export interface Margin extends Gev {
  /** Of location, scale and shape, by rows. Null where it is not known. */
  covariance: Float64Array | null;
}

/** The covariance of three functions of the coefficients, by the delta method. */
export function marginCovariance(gradients: Float64Array[], covariance: Float64Array): number[] {
  const size = gradients[0].length;
  return gradients.flatMap((left) => {
    const product = left.map((_, k) => dot(covariance, left, size, k * size));
    return gradients.map((right) => dot(product, right, size));
  });
}

/** One site's part of `SiteMargins`. */
export function lastMargin({ regression: { sample, origin, unit }, point, covariance }: FittedSite): number[] {
  const { offsets, rows, logLink, values } = sample;
  const { location, scale, shape } = parametersAt(sample, point, values.length);
  const spread = Math.abs(unit);
  const gradients = [spread, logLink ? spread * scale : spread, 1].map((stretch, which) =>
    point.map((_, k) =>
      k >= offsets[which] && k < offsets[which + 1] ? stretch * (rows?.[values.length * point.length + k] ?? 1) : 0,
    ),
  );
  return [
    Math.sign(unit) * origin + spread * location,
    spread * scale,
    shape,
    ...marginCovariance(gradients, covariance),
  ];
}

/** A margin that is stated, and so has no error. */
export function exactMargin({ location, scale, shape }: Gev): number[] {
  return [location, scale, shape, ...new Array<number>(WIDTH - 3).fill(0)];
}

export function packMargins(margins: (number[] | undefined)[]): Float64Array {
  const packed = new Float64Array(WIDTH * margins.length).fill(Number.NaN);
  margins.forEach((margin, site) => {
    packed.set(margin ?? [], WIDTH * site);
  });
  return packed;
}

export function marginOfSite({ packed }: SiteMargins, site: number): Margin | null {
  const [location, scale, shape] = packed.subarray(WIDTH * site);
  return scale > 0
    ? { location, scale, shape, covariance: packed.subarray(WIDTH * site + 3, WIDTH * (site + 1)) }
    : null;
}
