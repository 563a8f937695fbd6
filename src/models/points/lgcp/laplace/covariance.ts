import { RealFft } from '../../../../numerics/fft.js';
import type { Embedding } from '../../../../spatial/circulant.js';

/** Products with stationary covariances of the grid, each given by its spectrum: its eigenvalues on the torus. */
export class Convolution {
  private readonly fft: RealFft;
  private readonly whole: RealFft;

  constructor(embedding: Embedding) {
    this.fft = new RealFft(embedding.torus, embedding);
    this.whole = new RealFft(embedding.torus);
  }

  /** The result is overwritten by the next call. */
  times(spectrum: Float64Array, cells: Float64Array): Float64Array {
    this.fft.cells.set(cells);
    const coefficients = this.fft.toSpectrum();
    for (let k = 0; k < spectrum.length; k++) coefficients[k] *= spectrum[k];
    return this.fft.toCells();
  }

  /** A field with this spectrum, made from standard normal numbers. */
  draw(spectrum: Float64Array, normal: () => number): Float64Array {
    for (let k = 0; k < spectrum.length; k++) this.fft.spectrum[k] = Math.sqrt(spectrum[k]) * normal();
    return this.fft.toCells().slice();
  }

  /** The covariance at any lag that is not negative, until the next call. */
  lags(spectrum: Float64Array): (across: number, up: number) => number {
    const { nx, ny } = this.whole.torus;
    this.whole.spectrum.set(spectrum);
    const [cells, scale] = [this.whole.toCells(), 1 / Math.sqrt(nx * ny)];
    return (across, up) => scale * cells[(up % ny) * nx + (across % nx)];
  }
}
