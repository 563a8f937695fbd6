// How joint margins enter a likelihood: through u = log z in each cell, and through the Jacobians.
import { dot } from '../../../numerics/dot.js';
import { growthCurve, toGumbel } from '../shared/gev-distribution.js';
import { type Answer, addSecond } from './answer.js';
import type { JointPart } from './problem.js';
import { gevAt, ownerOf } from './surfaces.js';

/** A cell's derivatives in the three linear predictors l, s and x are laid out as l, s, x, ll, ls, lx, ss, sx, xx. */
const ORDERS = 9;
const SECOND = [3, 4, 5, 4, 6, 7, 5, 7, 8];
/** No value that is this unlikely can be near a maximum, and the kernel's products of z stay finite within it. */
export const MAX_LOG_Z = 100;

export interface Transformed {
  /** NaN where the value is missing. */
  u: Float64Array;
  /** For each order of derivative, an array of cells. */
  ofU: Float64Array[];
  /** The same for the log Jacobian, (1 − shape)u − log scale, and that itself. */
  ofJacobian: Float64Array[];
  jacobian: Float64Array;
}

/** Null if some value lies outside its distribution's support. */
export function transform(
  { surfaces, covariates }: JointPart,
  values: Float64Array,
  coefficients: Float64Array,
): Transformed | null {
  const cells = (): Float64Array => new Float64Array(values.length);
  const [ofU, ofJacobian] = [Array.from({ length: ORDERS }, cells), Array.from({ length: ORDERS }, cells)];
  const [us, jacobian] = [values.slice(), cells()];
  for (let cell = 0; cell < values.length; cell++) {
    if (Number.isNaN(values[cell])) continue;
    const gev = gevAt(surfaces, covariates, coefficients, cell);
    const { scale, shape } = gev;
    const u = toGumbel(values[cell], gev);
    if (!(scale > 0 && shape > -1 && Math.abs(u) < MAX_LOG_Z)) return null;
    // u solves t = growthCurve(u, shape), which gives its derivatives in shape without cancellation.
    const growth = growthCurve(u, shape);
    const t = growth[0];
    const w = 1 / (1 + shape * t);
    const perScale = surfaces.spread / scale;
    const link = surfaces.logScale ? 1 : perScale;
    const linkBend = surfaces.logScale ? 0 : -perScale * perScale;
    const byShape = -growth[1] * w;
    ofU[0][cell] = -w * perScale;
    ofU[1][cell] = -w * t * link;
    ofU[2][cell] = byShape;
    ofU[3][cell] = -shape * w * w * perScale * perScale;
    ofU[4][cell] = w * w * perScale * link;
    ofU[5][cell] = t * w * w * perScale;
    ofU[6][cell] = t * w * (w * link * link - linkBend);
    ofU[7][cell] = t * t * w * w * link;
    ofU[8][cell] = -growth[2] * w - byShape * (2 * u + shape * byShape);
    for (let order = 0; order < ORDERS; order++) ofJacobian[order][cell] = (1 - shape) * ofU[order][cell];
    ofJacobian[1][cell] -= link;
    ofJacobian[2][cell] -= u;
    ofJacobian[5][cell] -= ofU[0][cell];
    ofJacobian[6][cell] -= linkBend;
    ofJacobian[7][cell] -= ofU[1][cell];
    ofJacobian[8][cell] -= 2 * byShape;
    us[cell] = u;
    jacobian[cell] = (1 - shape) * u - Math.log(scale);
  }
  return { u: us, ofU, ofJacobian, jacobian };
}

/** ∂u/∂coefficient: all the cells for one coefficient, then for the next. */
export function slopesOf({ surfaces, covariates }: JointPart, { u, ofU }: Transformed): Float64Array {
  const slopes = new Float64Array(covariates.length * u.length);
  covariates.forEach((covariate, k) => {
    const byPredictor = ofU[ownerOf(surfaces, k)];
    for (let cell = 0; cell < u.length; cell++) slopes[k * u.length + cell] = byPredictor[cell] * covariate[cell];
  });
  return slopes;
}

/** A sum's first and second derivatives in each cell's own u, and how often it holds each cell's Jacobian. */
export interface CellWeights {
  byU: Float64Array;
  byUU: Float64Array;
  jacobians: Float64Array;
}

/** Adds the Jacobians to `answer`, and the chain rule within each cell. The coefficients are its last parameters. */
export function addMarginTerms(answer: Answer, joint: JointPart, at: Transformed, weights: CellWeights): void {
  const { surfaces, covariates } = joint;
  const first = answer.size - covariates.length;
  const width = answer.scores.length / answer.size;
  const [combined, weighted] = [new Float64Array(at.u.length), new Float64Array(at.u.length)];
  answer.packed[0] += dot(weights.jacobians, at.jacobian, combined.length);
  for (let a = 0; a < 3; a++) {
    combine(combined, at, weights, a, -1);
    for (let k = surfaces.offsets[a]; k < surfaces.offsets[a + 1]; k++) {
      addByBlock(answer.scores.subarray((first + k) * width, (first + k + 1) * width), combined, covariates[k]);
    }
    for (let b = a; b < 3; b++) {
      combine(combined, at, weights, a, b);
      for (let k = surfaces.offsets[a]; k < surfaces.offsets[a + 1]; k++) {
        multiply(weighted, combined, covariates[k]);
        for (let l = Math.max(k, surfaces.offsets[b]); l < surfaces.offsets[b + 1]; l++) {
          addSecond(answer, first + k, first + l, dot(weighted, covariates[l], weighted.length));
        }
      }
    }
  }
}

/** Each cell's derivative in predictors a and b, or in a alone if b is negative. */
function combine(
  out: Float64Array,
  at: Transformed,
  { byU, byUU, jacobians }: CellWeights,
  a: number,
  b: number,
): void {
  const order = b < 0 ? a : SECOND[3 * a + b];
  const [ofU, ofJacobian] = [at.ofU[order], at.ofJacobian[order]];
  for (let cell = 0; cell < out.length; cell++) out[cell] = byU[cell] * ofU[cell] + jacobians[cell] * ofJacobian[cell];
  if (b < 0) return;
  const [byA, byB] = [at.ofU[a], at.ofU[b]];
  for (let cell = 0; cell < out.length; cell++) out[cell] += byUU[cell] * byA[cell] * byB[cell];
}

function addByBlock(blocks: Float64Array, a: Float64Array, b: Float64Array): void {
  for (let row = 0; row < a.length; row += blocks.length) {
    for (let block = 0; block < blocks.length; block++) blocks[block] += a[row + block] * b[row + block];
  }
}

function multiply(out: Float64Array, a: Float64Array, b: Float64Array): void {
  for (let cell = 0; cell < out.length; cell++) out[cell] = a[cell] * b[cell];
}
