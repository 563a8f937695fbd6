// The tables that the moves of one iteration hand to each other. All follow from the state, so none is saved.
import { range } from 'd3-array';
import { DenseWorkspace } from '../../../numerics/dense.js';
import { type FieldParameters, Matern } from './matern.js';
import { fieldOf, locate, Partition, type State } from './process.js';
import type { Target } from './target.js';

type Arrays = 'factor' | 'spare' | 'precision' | 'field' | 'pull' | 'whitened' | 'vectors' | 'images' | 'products';

export class Workspace {
  readonly sites: number;
  readonly times: number;
  /** `pull` is the precision matrix times each time's field. `spare` and all after `pull` are scratch. */
  readonly dense: DenseWorkspace<Arrays>;
  readonly precisionRows: Float64Array[];
  readonly fieldRows: Float64Array[];
  readonly pullRows: Float64Array[];
  readonly partition: Partition;
  readonly cell: Int32Array;
  readonly location: Float64Array;
  /** 1 where the value is censored. */
  readonly censored: Uint8Array;
  /** 1 where it is censored or missing. */
  readonly hidden: Uint8Array;
  private readonly matern: Matern;
  /** The parameters that `factor` and `precision` were last computed for. */
  private factored = '';
  private inverted = '';

  constructor(readonly target: Target) {
    const { network, knots, censor } = target;
    const [n, entries] = [network.x.length, network.value.length];
    this.sites = n;
    this.times = entries / n;
    this.dense = new DenseWorkspace(n, {
      ...{ factor: n * n, spare: n * n, precision: n * n, field: entries, pull: entries },
      ...{ whitened: (network.covariates.length + 2) * entries, vectors: 3 * knots * n },
      ...{ images: 3 * knots * n, products: 9 * knots * knots },
    });
    this.precisionRows = this.rowsOf(this.dense.arrays.precision);
    this.fieldRows = this.rowsOf(this.dense.arrays.field);
    this.pullRows = this.rowsOf(this.dense.arrays.pull);
    this.partition = new Partition(network.frame, network, knots);
    this.cell = new Int32Array(entries);
    this.location = new Float64Array(entries);
    this.censored = Uint8Array.from(network.value, (value) => Number(censor !== null && value <= censor));
    this.hidden = this.censored.map((flag, k) => flag || Number(Number.isNaN(network.value[k])));
    this.matern = Matern.among(network, network.frame.geographic);
  }

  rowsOf(matrix: Float64Array): Float64Array[] {
    return range(0, matrix.length, this.sites).map((first) => matrix.subarray(first, first + this.sites));
  }

  /** Brings `cell`, `location`, `field` and `factor` up to date. */
  refresh(state: State): void {
    this.partition.assign(state, this.cell);
    locate(this.target.network, state.parameters, this.location);
    fieldOf(state, this.location, this.cell, this.dense.arrays.field);
    if (this.factored === keyOf(state.parameters)) return;
    if (!this.tryFactor(state.parameters)) throw new Error("The field's correlation matrix cannot be factored.");
    this.keepFactor(state.parameters);
  }

  /** Leaves the Cholesky factor of the correlation matrix in `spare`. */
  tryFactor(parameters: FieldParameters): boolean {
    this.matern.fill(this.dense.arrays.spare, this.sites, parameters);
    return this.dense.cholesky(this.dense.arrays.spare, this.sites);
  }

  keepFactor(parameters: FieldParameters): void {
    this.dense.arrays.factor.set(this.dense.arrays.spare);
    this.factored = keyOf(parameters);
  }

  private invert(): void {
    if (this.inverted === this.factored) return;
    const { dense, sites: n } = this;
    const { factor, spare, precision } = dense.arrays;
    dense.inverseColumns(factor, n, spare);
    dense.multiplyRows(precision, spare, n, spare, n, n);
    this.inverted = this.factored;
  }

  /** Brings `precision` and `pull` up to date with a fresh workspace. */
  refreshPull(): void {
    const { pull, field, precision } = this.dense.arrays;
    this.invert();
    this.dense.multiplyRows(pull, field, this.times, precision, this.sites, this.sites);
  }

  /** Keeps `pull` current. */
  shiftField(t: number, site: number, change: number): void {
    this.fieldRows[t][site] += change;
    this.dense.addMultiple(this.pullRows[t], this.precisionRows[site], change, this.sites);
  }

  /** The value that an entry's field would give in this cell. */
  valueIn({ weight, lift, parameters }: State, cell: number, entry: number): number {
    return this.location[entry] + (parameters.skew * lift[cell] + this.dense.arrays.field[entry]) / weight[cell];
  }

  /** The sum over times of the field's quadratic form, under the correlation that has this factor. */
  energy(factor: Float64Array): number {
    const { field, whitened } = this.dense.arrays;
    whitened.set(field);
    this.dense.solveLowerRows(factor, this.sites, whitened, this.times);
    return this.dense.dot(whitened, whitened, field.length);
  }
}

function keyOf({ range, smooth, spatial_share }: FieldParameters): string {
  return `${range} ${smooth} ${spatial_share}`;
}
