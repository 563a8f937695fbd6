// Datasets like the observed one, by the hundred thousand, and the coefficients of their tuples of sites.
import type { Random } from '../../../../numerics/random.js';
import { allocate, instantiateKernel } from '../../../../numerics/wasm.js';
import { maternCorrelations } from '../../../../spatial/matern-table.js';
import { type Dependence, dofAt, hasCorrelation } from '../dependence.js';
import type { Layout } from '../pairs.js';
import { chordDistance } from '../storms.js';

/** What a simulated dataset has in common with the observed one. */
export interface Design {
  dependence: Dependence;
  layout: Layout;
  blocks: number;
  /** 1 where a site has a value and else 0, in a row of `widthOf(blocks)` for each site. */
  present: Float32Array;
  /**
   * Values are compared by rank, which treats observed and simulated datasets exactly alike. These are each site's
   * observed values of 1/z by rank, in descending order and laid out like `present`. Null leaves values as simulated.
   */
  scores: Float32Array | null;
  /** The sites of each tuple, one tuple after another. */
  tuples: Int32Array;
  tupleSize: number;
  /** The number of blocks that all the sites of each tuple have. */
  shared: Float64Array;
  statistic: 'coefficient' | 'madogram';
}

interface Kernel {
  seed(words: number): void;
  arrange(sites: number, space: number): void;
  setLaw(matrix: number, dof: number, rows: number): void;
  simulate(out: number, blocks: number, width: number): void;
  mask(values: number, present: number, cells: number): void;
  rank(values: number, scores: number, sites: number, width: number, counts: number): void;
  sumMinima(values: number, width: number, tuples: number, size: number, count: number, out: number): void;
  sumGaps(values: number, sites: number, width: number, pairs: number, count: number, out: number): void;
}

export function widthOf(blocks: number): number {
  return 4 * Math.ceil(blocks / 4);
}

/** Rough CPU seconds of one dataset: about a storm for each value, and a pass over the blocks for each tuple. */
export function secondsPerDataset({ layout: { x }, blocks, shared }: Design): number {
  return 1e-9 * blocks * (x.length * (80 + 3 * x.length + 0.2 * blocks) + 0.4 * shared.length) + 2e-5;
}

/** For each pair i > j in turn, the semivariogram of the log profile for a normal F, and else the correlation. */
export function pairValues(dependence: Dependence, layout: Layout): (point: Float64Array) => Float64Array {
  const { family, correlation, unit } = dependence;
  const ofPairs = (value: (i: number, j: number) => number): Float64Array =>
    Float64Array.from(Array.from(layout.x, (_, i) => Array.from({ length: i }, (_, j) => value(i, j) / unit)).flat());
  const logs = ofPairs(chordDistance(layout)).map(Math.log);
  const [east, north] = [layout.east, layout.north].map((axis) => ofPairs((i, j) => axis[i] - axis[j]));
  const out = new Float64Array(logs.length);
  if (family === 'smith') {
    return (point) => {
      const [cov11, cov12, cov22] = [Math.exp(point[0]), point[1], Math.exp(point[2])];
      const scale = 0.5 / (cov11 * cov22 - cov12 * cov12);
      for (let k = 0; k < out.length; k++)
        out[k] = scale * (cov11 * north[k] * north[k] - 2 * cov12 * east[k] * north[k] + cov22 * east[k] * east[k]);
      return out;
    };
  }
  return (point) => {
    const [logRange, smooth] = [point[0], Math.exp(point[1])];
    if (!hasCorrelation(family)) for (let k = 0; k < out.length; k++) out[k] = Math.exp(smooth * (logs[k] - logRange));
    else if (correlation === 'matern') maternCorrelations(logRange, smooth, logs, out);
    else if (correlation === 'cauchy')
      for (let k = 0; k < out.length; k++) out[k] = Math.exp(-smooth * Math.log1p(Math.exp(2 * (logs[k] - logRange))));
    else for (let k = 0; k < out.length; k++) out[k] = Math.exp(-Math.exp(smooth * (logs[k] - logRange)));
    return out;
  };
}

/** The kernel in assembly/. Its plain counterpart is `Storms`. */
export class DatasetSimulator {
  /** The current dataset's 1/z, observed or simulated, laid out like the design's `present`. */
  readonly values: Float32Array;
  private readonly kernel = instantiateKernel<Kernel>('abc');
  private readonly space: Record<
    'words' | 'matrix' | 'rows' | 'present' | 'scores' | 'counts' | 'tuples' | 'sums',
    Float64Array
  >;
  private readonly pairValues: (point: Float64Array) => Float64Array;
  private readonly sites: number;
  private readonly width: number;

  constructor(private readonly design: Design) {
    const { dependence, layout, blocks, present, tuples, shared } = design;
    const sites = layout.x.length;
    const padded = widthOf(sites);
    const { values, fields, ...space } = allocate(this.kernel.memory, {
      words: 8,
      matrix: sites * sites,
      rows: sites * (sites + 1),
      fields: padded * (padded + 2),
      values: present.length / 2,
      present: present.length / 2,
      scores: present.length / 2,
      counts: widthOf(blocks) / 2,
      tuples: Math.ceil(tuples.length / 2),
      sums: shared.length,
    });
    new Float32Array(values.buffer, space.present.byteOffset).set(present);
    new Float32Array(values.buffer, space.scores.byteOffset).set(design.scores ?? []);
    new Int32Array(values.buffer, space.tuples.byteOffset).set(tuples);
    for (let site = 0; site < sites; site++) space.matrix[site * (sites + 1)] = +hasCorrelation(dependence.family);
    this.kernel.arrange(sites, fields.byteOffset);
    this.values = new Float32Array(values.buffer, values.byteOffset, present.length);
    this.space = space;
    this.pairValues = pairValues(dependence, layout);
    this.sites = sites;
    this.width = widthOf(blocks);
  }

  /** Makes the datasets that follow depend on this stream alone. */
  seed(random: Random): void {
    const { buffer, byteOffset } = this.space.words;
    new Uint32Array(buffer, byteOffset, 16).set(Array.from({ length: 16 }, () => random.integer(2 ** 32)));
    this.kernel.seed(byteOffset);
  }

  /** Replaces `values` by a dataset from the process at this point. */
  simulate(point: Float64Array): void {
    const { kernel, sites, width, design, values } = this;
    const { matrix, rows, present, scores, counts } = this.space;
    const pairs = this.pairValues(point);
    for (let i = 0, pair = 0; i < sites; i++) {
      for (let j = 0; j < i; j++, pair++) {
        matrix[i * sites + j] = pairs[pair];
        matrix[j * sites + i] = pairs[pair];
      }
    }
    kernel.setLaw(matrix.byteOffset, dofAt(design.dependence, point), rows.byteOffset);
    values.fill(0);
    kernel.simulate(values.byteOffset, design.blocks, width);
    kernel.mask(values.byteOffset, present.byteOffset, values.length);
    if (design.scores) kernel.rank(values.byteOffset, scores.byteOffset, sites, width, counts.byteOffset);
  }

  /**
   * For each tuple, n/Σ(1/max z) or the madogram ½·mean|log z₁ − log z₂| (Erhardt 2012, equations 2.16 and 3.8). It uses
   * up `values`, and the next call overwrites its answer.
   */
  statistics(): Float64Array {
    const { kernel, sites, width, values } = this;
    const { shared, tupleSize, statistic } = this.design;
    const { tuples, sums } = this.space;
    if (statistic === 'madogram') {
      kernel.sumGaps(values.byteOffset, sites, width, tuples.byteOffset, sums.length, sums.byteOffset);
      for (let k = 0; k < sums.length; k++) sums[k] /= 2 * shared[k];
    } else {
      kernel.sumMinima(values.byteOffset, width, tuples.byteOffset, tupleSize, sums.length, sums.byteOffset);
      for (let k = 0; k < sums.length; k++) sums[k] = shared[k] / sums[k];
    }
    return sums;
  }
}
