// Given the partition, a time's field is a blend of three vectors for each cell, so their products in the metric of
// the precision matrix are all that the cells' moves need. Those moves then cost nothing per site.
import type { State } from './process.js';
import type { Workspace } from './workspace.js';

/** Within a cell: the values, raised to any censoring level, less the location; ones; and the censored shortfalls. */
export const EXCESS = 0;
export const ONES = 1;
export const SHORTFALL = 2;
const DENSE_WIDTH = 8;

export class CellSums {
  /** The vectors of one time: entry `3 * knot + kind`. */
  readonly width: number;
  /** The multiple of each vector that the field holds: entry `3 * cell + kind`. */
  readonly blend: Float64Array;
  /** By cell: its sites, and how many of them are censored. */
  readonly members: Int32Array;
  readonly censored: Int32Array;
  /** The intercept that `EXCESS` was taken from. */
  intercept = 0;
  private readonly products: Float64Array;
  private readonly imageRows: Float64Array[];

  constructor(private readonly work: Workspace) {
    const cells = work.times * work.target.knots;
    this.width = 3 * work.target.knots;
    this.blend = new Float64Array(3 * cells);
    this.members = new Int32Array(cells);
    this.censored = new Int32Array(cells);
    this.products = new Float64Array(work.times * this.width ** 2);
    this.imageRows = work.rowsOf(work.dense.arrays.images);
  }

  /** Needs a fresh workspace with its precision matrix. */
  gather(state: State): void {
    this.intercept = state.parameters.coefficients[0];
    this.members.fill(0);
    this.censored.fill(0);
    for (let t = 0; t < this.work.times; t++) this.gatherTime(state, t);
    for (let cell = 0; cell < this.members.length; cell++) this.blend[3 * cell + SHORTFALL] = state.weight[cell];
    this.reblend(state);
  }

  private gatherTime({ value }: State, t: number): void {
    const { dense, sites, cell, location, censored, target } = this.work;
    const { width } = this;
    const { vectors, images, products } = dense.arrays;
    vectors.fill(0);
    for (let site = 0, k = t * sites; site < sites; site++, k++) {
      const first = 3 * cell[k] - t * width;
      const raised = censored[k] ? (target.censor as number) : value[k];
      vectors[(first + EXCESS) * sites + site] = raised - location[k];
      vectors[(first + ONES) * sites + site] = 1;
      vectors[(first + SHORTFALL) * sites + site] = value[k] - raised;
      this.members[cell[k]]++;
      this.censored[cell[k]] += censored[k];
    }
    this.applyPrecision();
    dense.multiplyRows(products, vectors, width, images, width, sites);
    this.products.set(products, t * width * width);
  }

  /** Many cells leave the vectors mostly zero, and adding up rows is then faster than a dense product. */
  private applyPrecision(): void {
    const { dense, sites, precisionRows } = this.work;
    const { vectors, images, precision } = dense.arrays;
    if (this.width <= DENSE_WIDTH) {
      dense.multiplyRows(images, vectors, this.width, precision, sites, sites);
      return;
    }
    images.fill(0);
    for (const [vector, image] of this.imageRows.entries()) {
      for (let site = 0, k = vector * sites; site < sites; site++, k++) {
        if (vectors[k] !== 0) dense.addMultiple(image, precisionRows[site], vectors[k], sites);
      }
    }
  }

  /** Follows a change in the weights, lifts, intercept or skew. */
  reblend(state: State, from = 0, to = this.members.length): void {
    const { weight, lift, parameters } = state;
    const rise = parameters.coefficients[0] - this.intercept;
    for (let cell = from; cell < to; cell++) {
      this.blend[3 * cell + EXCESS] = weight[cell];
      this.blend[3 * cell + ONES] = -weight[cell] * rise - parameters.skew * lift[cell];
    }
  }

  /** The product of two vectors of one time, each given as `3 * cell + kind`. */
  product(vector: number, other: number): number {
    return this.products[vector * this.width + (other % this.width)];
  }

  /** The product of a vector with its time's field. */
  withField(vector: number): number {
    const { width, products, blend } = this;
    const first = vector - (vector % width);
    let sum = 0;
    for (let other = 0; other < width; other++) sum += products[vector * width + other] * blend[first + other];
    return sum;
  }

  /** Hands the state the censored values that the blend now implies. */
  scatter({ value, weight }: State): void {
    const { censored, cell, target } = this.work;
    if (target.censor === null) return;
    for (let k = 0; k < value.length; k++) {
      if (!censored[k]) continue;
      value[k] = target.censor + ((value[k] - target.censor) * this.blend[3 * cell[k] + SHORTFALL]) / weight[cell[k]];
    }
  }
}
