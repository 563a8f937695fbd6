import { range } from 'd3-array';
import { DenseWorkspace } from '../src/numerics/dense.js';
import { RealFft } from '../src/numerics/fft.js';
import type { Finding } from '../validate/studies.js';
import { cpuSeconds } from './measure.js';
import { askPeer, compare, sameValues } from './peer.js';

const FFT_PAIRS = 100;

/** `result` is the square matrix that our kernel made of `matrix`. */
async function againstScipy(
  what: string,
  { task, recorded, within }: { task: string; recorded: number; within: number },
  ours: number,
  [matrix, result]: Float64Array[],
): Promise<Finding> {
  const peer = { name: 'scipy', script: 'kernels.py', recorded };
  const answers = await askPeer(peer, { matrix }, task);
  const n = Math.sqrt(matrix.length);
  const diagonal = range(n).map((k) => result[k * (n + 1)]);
  const rival = answers && {
    figure: answers.seconds[0],
    ...sameValues('entries', [diagonal, answers.diagonal], 1e-10),
  };
  return compare(what, { ours, unit: 'ms', factor: 1 / within }, peer, rival);
}

function fftPair(side: number): Promise<Finding> {
  const fft = new RealFft({ nx: side, ny: side });
  const matrix = fft.cells.map((_, cell) => Math.sin(cell));
  fft.cells.set(matrix);
  const seconds = cpuSeconds(() => {
    for (let pair = 0; pair < FFT_PAIRS; pair++) {
      fft.toSpectrum();
      fft.toCells();
    }
  });
  const terms = { task: 'fft', recorded: 0.437e-3, within: 1.3 };
  return againstScipy(`real FFT and its inverse, ${side} × ${side}`, terms, seconds / FFT_PAIRS, [matrix, fft.cells]);
}

function cholesky(n: number): Promise<Finding> {
  const dense = new DenseWorkspace(n, { factor: n * n });
  const { factor } = dense.arrays;
  const matrix = factor.map((_, k) => 1 / (1 + Math.abs((k % n) - Math.floor(k / n))));
  const seconds = cpuSeconds(() => {
    factor.set(matrix);
    dense.cholesky(factor, n);
  }, 15);
  const terms = { task: 'cholesky', recorded: 7.05e-3, within: 4 };
  return againstScipy(`Cholesky factor of order ${n}`, terms, seconds, [matrix, factor]);
}

export async function run(): Promise<Finding[]> {
  return [await fftPair(256), await cholesky(1000)];
}
