// How joint margins enter a likelihood: through u = log z in each cell, and through the Jacobians. The work on the
// cells is done by assembly/margins.kernel.ts.
import { allocate, instantiateKernel } from '../../../numerics/wasm.js';
import { type Answer, addSecond } from './answer.js';
import type { JointPart } from './problem.js';
import { ownerOf } from './surfaces.js';

/** No value that is this unlikely can be near a maximum, and the pair kernel's products of z stay finite within it. */
export const MAX_LOG_Z = 100;

export interface Transformed {
  joint: JointPart;
  values: Float64Array;
  coefficients: Float64Array;
  /** NaN where the value is missing. */
  u: Float64Array;
  /** The log Jacobian, (1 − shape)u − log scale. */
  jacobian: Float64Array;
  /** ∂u/∂coefficient: all the cells for one coefficient, then for the next. */
  slopes: Float64Array;
}

type Operation = 'transform' | 'combine' | 'multiply' | 'sumByBlock' | 'addMultiple' | 'dot';
type Planes = 'values' | 'covariates' | 'predictors' | 'cells' | 'outputs' | 'weights' | 'combined' | 'scratch';

/** The kernel with its memory, in planes that have a number for each cell. */
class Workspace {
  readonly kernel = instantiateKernel<Record<Operation, (...values: number[]) => number>>('margins');
  private readonly arrays: Record<Planes, Float64Array>;
  readonly bytes: number;
  /** The coefficients of the latest `Transformed` whose derivatives the memory holds. */
  holds: Float64Array | null = null;

  constructor(
    readonly cells: number,
    readonly coefficients: number,
  ) {
    this.bytes = 8 * cells;
    this.arrays = allocate(this.kernel.memory, {
      values: cells,
      covariates: coefficients * cells,
      predictors: 3 * cells,
      cells: 13 * cells,
      outputs: 5 * cells,
      weights: 3 * cells,
      combined: 9 * cells,
      scratch: cells,
    });
  }

  plane(name: Planes, k = 0): Float64Array {
    return this.arrays[name].subarray(k * this.cells, (k + 1) * this.cells);
  }

  at(name: Planes, k = 0): number {
    return this.arrays[name].byteOffset + k * this.bytes;
  }

  /** False if some value lies outside its distribution's support. */
  load({ surfaces, covariates }: JointPart, values: Float64Array, coefficients: Float64Array): boolean {
    this.holds = coefficients;
    this.arrays.values.set(values);
    this.arrays.predictors.fill(0);
    covariates.forEach((covariate, k) => {
      this.plane('covariates', k).set(covariate);
      const predictor = this.at('predictors', ownerOf(surfaces, k));
      this.kernel.addMultiple(predictor, this.at('covariates', k), coefficients[k], this.cells);
    });
    const planes = [this.at('cells'), this.at('outputs'), this.at('values'), this.at('predictors')];
    const { centre, spread, logScale } = surfaces;
    return this.kernel.transform(...planes, this.bytes, centre, spread, Number(logScale), MAX_LOG_Z) !== 0;
  }
}

let latest: Workspace | undefined;

function workspaceFor({ covariates }: JointPart, { length }: Float64Array): Workspace {
  if (latest?.cells !== length || latest.coefficients !== covariates.length)
    latest = new Workspace(length, covariates.length);
  return latest;
}

/** Null if some value lies outside its distribution's support. */
export function transform(joint: JointPart, values: Float64Array, point: Float64Array): Transformed | null {
  const space = workspaceFor(joint, values);
  const coefficients = point.slice();
  if (!space.load(joint, values, coefficients)) return null;
  const slopes = new Float64Array(coefficients.length * values.length);
  for (const k of coefficients.keys()) {
    const byPredictor = space.at('outputs', 2 + ownerOf(joint.surfaces, k));
    space.kernel.multiply(space.at('scratch'), byPredictor, space.at('covariates', k), space.bytes);
    slopes.set(space.plane('scratch'), k * values.length);
  }
  const [u, jacobian] = [0, 1].map((k) => space.plane('outputs', k).slice());
  return { joint, values, coefficients, u, jacobian, slopes };
}

/** A sum's first and second derivatives in each cell's own u, and how often it holds each cell's Jacobian. */
export interface CellWeights {
  byU: Float64Array;
  byUU: Float64Array;
  jacobians: Float64Array;
}

/** The plane of `combined` with the second derivative in predictors a and b is `SECOND[3 * a + b]`. */
const SECOND = [3, 4, 5, 4, 6, 7, 5, 7, 8];

/** Adds the Jacobians to `answer`, and the chain rule within each cell. The coefficients are its last parameters. */
export function addMarginTerms(
  answer: Answer,
  { joint, values, coefficients }: Transformed,
  weights: CellWeights,
): void {
  const space = workspaceFor(joint, values);
  if (space.holds !== coefficients) space.load(joint, values, coefficients);
  const { kernel, cells, bytes } = space;
  for (const [k, plane] of [weights.byU, weights.byUU, weights.jacobians].entries())
    space.plane('weights', k).set(plane);
  answer.packed[0] += kernel.dot(space.at('weights', 2), space.at('outputs', 1), cells);
  kernel.combine(space.at('combined'), space.at('cells'), space.at('weights'), bytes);

  const { offsets } = joint.surfaces;
  const first = answer.size - coefficients.length;
  const width = answer.scores.length / answer.size;
  const scratch = space.plane('scratch');
  for (const k of coefficients.keys()) {
    const [a, covariate] = [ownerOf(joint.surfaces, k), space.at('covariates', k)];
    kernel.sumByBlock(scratch.byteOffset, space.at('combined', a), covariate, 8 * width, bytes);
    for (let block = 0; block < width; block++) answer.scores[(first + k) * width + block] += scratch[block];
    for (let b = a; b < 3; b++) {
      kernel.multiply(scratch.byteOffset, space.at('combined', SECOND[3 * a + b]), covariate, bytes);
      for (let l = Math.max(k, offsets[b]); l < offsets[b + 1]; l++) {
        addSecond(answer, first + k, first + l, kernel.dot(scratch.byteOffset, space.at('covariates', l), cells));
      }
    }
  }
}
