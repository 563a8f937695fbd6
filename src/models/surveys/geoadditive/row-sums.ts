// One pass over a block of rows: the log-likelihood, the score C′u and the information C′WC, which add over blocks.
// The surface is evaluated once for each place, however many rows share it.
import { DenseWorkspace } from '../../../numerics/dense.js';
import { RowLaw, TOTAL } from './families.js';
import { coefficientCount, type Layout, type Problem } from './problem.js';
import { correlate, mapPositions, type Positions } from './surface.js';
import { termColumns } from './terms.js';

const BLOCK_ROWS = 4096;
const MAX_BLOCKS = 256;
/** Places or rows at a time: their columns stay in the processor's cache. */
const CHUNK = 256;
/** A symmetric product is taken this many rows at a time, up to the diagonal. */
const BAND = 8;
/** The terms' columns are kept between passes if they hold no more numbers than this. */
const MAX_KEPT = 2e7;

export interface Request {
  /** Those of the terms, then a weight for each knot. */
  coefficients: number[];
  range: number;
  size: number;
  pooled: boolean;
}

export interface Sums {
  /** By the positions of `TOTAL`. */
  totals: Float64Array;
  score: Float64Array;
  /** Each knot's correlation, summed over the rows. */
  knotSums: Float64Array;
  /** Only the lower triangle. */
  information: Float64Array;
}

/** Views of a block's answer, or of the sum of all. */
export function readSums(layout: Layout, answer: Float64Array): Sums {
  const p = coefficientCount(layout);
  const [score, knotSums, information] = [0, p, 2 * p - layout.terms.size].map((start) => TOTAL.count + start);
  return {
    totals: answer.subarray(0, score),
    score: answer.subarray(score, knotSums),
    knotSums: answer.subarray(knotSums, information),
    information: answer.subarray(information),
  };
}

export function blockCount({ rows }: Layout): number {
  return Math.min(MAX_BLOCKS, Math.ceil(rows / BLOCK_ROWS));
}

class RowPass {
  private readonly dense: DenseWorkspace<'scratch' | 'basis' | 'field' | 'byPlace' | 'band' | 'product'>;
  private readonly kept = new Map<number, Float64Array[]>();
  /** The first row of each place of the chunk, and the row after its last. */
  private readonly starts = new Int32Array(CHUNK + 1);
  private readonly positions: Positions = [new Float64Array(CHUNK), new Float64Array(CHUNK), new Float64Array(CHUNK)];
  private readonly p: number;

  constructor(private readonly problem: Problem) {
    this.p = coefficientCount(problem);
    const q = problem.terms.size;
    const byChunk = {
      scratch: CHUNK,
      field: CHUNK,
      basis: (this.p - q) * CHUNK,
      byPlace: (q + 2) * CHUNK,
      band: q * CHUNK,
    };
    this.dense = new DenseWorkspace(CHUNK, { ...byChunk, product: Math.max(BAND, q + 2) * this.p });
  }

  block(request: Request, block: number): Float64Array {
    const { problem, p } = this;
    const [first, end] = [block, block + 1].map((k) => Math.floor((k * problem.rows) / blockCount(problem)));
    const columns = this.kept.get(block) ?? this.columnsOf(first, end);
    if (problem.rows * problem.terms.size <= MAX_KEPT) this.kept.set(block, columns);
    const answer = new Float64Array(TOTAL.count + 2 * p - problem.terms.size + p * p);
    const sums = readSums(problem, answer);
    const law = new RowLaw(problem.family, request.size);
    for (let row = first; row < end; ) {
      const m = this.gatherPlaces((request.pooled && problem.pools) || problem.places, row, end);
      this.evaluateSurface(request, m);
      this.addRows(request.coefficients, columns, first, m, law, sums);
      this.addPlaces(m, sums);
      row = this.starts[m];
    }
    sums.totals.set(law.totals);
    return answer;
  }

  private columnsOf(first: number, end: number): Float64Array[] {
    const slices = Object.entries(this.problem.columns).map(([name, values]) => [name, values.subarray(first, end)]);
    return termColumns(this.problem.terms, Object.fromEntries(slices), end - first);
  }

  /** Takes up the next chunk of places, and returns their number. */
  private gatherPlaces([x, y, z]: Positions, first: number, end: number): number {
    const { starts, positions } = this;
    let m = 0;
    let row = first;
    for (; row < end; row++) {
      if (row > first && x[row] === x[row - 1] && y[row] === y[row - 1] && z[row] === z[row - 1]) continue;
      if (m === CHUNK) break;
      positions[0][m] = x[row];
      positions[1][m] = y[row];
      positions[2][m] = z[row];
      starts[m++] = row;
    }
    starts[m] = row;
    return m;
  }

  private evaluateSurface({ range, coefficients }: Request, m: number): void {
    const { dense, problem, p } = this;
    const { basis, field } = dense.arrays;
    correlate(
      problem.surface,
      range,
      mapPositions(this.positions, (axis) => axis.subarray(0, m)),
      basis,
      dense,
    );
    field.fill(0);
    const q = problem.terms.size;
    for (let k = q; k < p; k++) dense.addMultiple(field, basis.subarray((k - q) * m), coefficients[k], m);
  }

  /** Adds the terms' own products. Leaves in `byPlace` each term's weighted sum, the slopes' sum and the rows' number. */
  private addRows(
    coefficients: number[],
    columns: Float64Array[],
    origin: number,
    m: number,
    law: RowLaw,
    sums: Sums,
  ): void {
    const { starts } = this;
    const { value, offset } = this.problem;
    const { field, byPlace, band } = this.dense.arrays;
    const { score } = sums;
    const q = columns.length;
    byPlace.fill(0);
    for (let first = starts[0], place = 0; first < starts[m]; first += CHUNK) {
      const count = Math.min(CHUNK, starts[m] - first);
      for (let i = 0; i < count; i++) {
        const row = first + i;
        if (row === starts[place + 1]) place++;
        let predictor = offset[row] + field[place];
        for (let k = 0; k < q; k++) predictor += coefficients[k] * columns[k][row - origin];
        law.add(value[row], predictor);
        const { slope, weight } = law;
        const root = Math.sqrt(weight);
        for (let k = 0; k < q; k++) {
          const entry = columns[k][row - origin];
          score[k] += slope * entry;
          byPlace[k * m + place] += weight * entry;
          band[k * count + i] = root * entry;
        }
        byPlace[q * m + place] += slope;
        byPlace[(q + 1) * m + place]++;
      }
      this.addProducts(band, q, count, sums.information, 0);
    }
  }

  private addPlaces(m: number, { score, knotSums, information }: Sums): void {
    const { dense, p } = this;
    const { basis, byPlace, product, scratch } = dense.arrays;
    const q = this.problem.terms.size;
    dense.multiplyRows(product, basis, p - q, byPlace, q + 2, m);
    // The first term is the intercept, so its weighted sum is the place's weight.
    for (let place = 0; place < m; place++) scratch[place] = Math.sqrt(byPlace[place]);
    for (let knot = 0; knot < p - q; knot++) {
      const from = knot * (q + 2);
      for (let k = 0; k < q; k++) information[(q + knot) * p + k] += product[from + k];
      score[q + knot] += product[from + q];
      knotSums[knot] += product[from + q + 1];
      for (let place = 0; place < m; place++) basis[knot * m + place] *= scratch[place];
    }
    this.addProducts(basis, p - q, m, information, q);
  }

  /** Adds the lower triangle of rows·rowsᵀ to the square of `information` that starts at (corner, corner). */
  private addProducts(
    rows: Float64Array,
    count: number,
    width: number,
    information: Float64Array,
    corner: number,
  ): void {
    const { dense, p } = this;
    const { product } = dense.arrays;
    for (let first = 0; first < count; first += BAND) {
      const end = Math.min(count, first + BAND);
      dense.multiplyRows(product, rows.subarray(first * width), end - first, rows, end, width);
      for (let i = first; i < end; i++) {
        for (let j = 0; j <= i; j++) information[(corner + i) * p + corner + j] += product[(i - first) * end + j];
      }
    }
  }
}

const passes = new WeakMap<Problem, RowPass>();

export function rowSums(problem: Problem, request: Request): (block: number) => Float64Array {
  const pass = passes.get(problem) ?? new RowPass(problem);
  passes.set(problem, pass);
  return (block) => pass.block(request, block);
}
