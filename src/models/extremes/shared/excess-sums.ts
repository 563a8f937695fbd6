// The log density of generalised Pareto values that share their parameters, from six sums over the values. With
// z = 1 + shape t, it is -n log scale - (1 + 1 / shape) Σ log z (Coles 2001, eq. 4.10), and Σ log z is the log of a product.
import { addLogIntensity, type Gev } from './gev-distribution.js';

/** The derivatives in shape divide differences by its cube. At this size they keep seven digits. */
const LEAST_SHAPE = 0.003;
/** Any z within the support is at least 1e-16, so a product that has just left this range has not underflowed. */
const [LEAST_PRODUCT, MOST_PRODUCT] = [1e-100, 1e100];

function addOneByOne(sums: Float64Array, values: Float64Array, gev: Gev, logScale: number): boolean {
  for (let i = 0; i < values.length; i++) if (!addLogIntensity(sums, values[i], gev, logScale, 1, 0)) return false;
  return true;
}

/** As `addLogIntensity` with weights (1, 0) for each of the values, and several times faster. */
export function addExcesses(sums: Float64Array, values: Float64Array, gev: Gev): boolean {
  const { location, scale, shape } = gev;
  const n = values.length;
  const logScale = Math.log(scale);
  const perScale = 1 / scale;
  if (Math.abs(shape) < LEAST_SHAPE) return addOneByOne(sums, values, gev, logScale);
  if (!(scale > 0)) return false;

  // With w = 1 / z, each of these is the sum of the product that it spells.
  let w = 0;
  let ww = 0;
  let tw = 0;
  let tww = 0;
  let ttww = 0;
  let logZ = 0;
  let product = 1;
  for (let i = 0; i < n; i++) {
    const t = (values[i] - location) * perScale;
    const z = 1 + shape * t;
    if (!(z > 0)) return false;
    product *= z;
    if (product < LEAST_PRODUCT || product > MOST_PRODUCT) {
      logZ += Math.log(product);
      product = 1;
    }
    const inverse = 1 / z;
    const ratio = t * inverse;
    w += inverse;
    ww += inverse * inverse;
    tw += ratio;
    tww += ratio * inverse;
    ttww += ratio * ratio;
  }
  logZ += Math.log(product);

  const power = 1 + shape;
  const h = logZ / shape;
  sums[0] -= n * logScale + power * h;
  sums[1] += power * w * perScale;
  sums[2] += (power * tw - n) * perScale;
  sums[3] += (h - power * tw) / shape;
  sums[4] += power * shape * ww * perScale * perScale;
  sums[5] -= power * ww * perScale * perScale;
  sums[6] += (w - power * tww) * perScale;
  sums[7] += (n - power * (tw + tww)) * perScale * perScale;
  sums[8] += (tw - power * ttww) * perScale;
  sums[9] += ((2 * (tw - h)) / shape + power * ttww) / shape;
  return true;
}
