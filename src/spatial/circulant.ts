// Circulant embedding (Wood and Chan 1994): a grid becomes the corner of a torus, whose covariance the FFT diagonalises.
import { fftLength, RealFft, type Shape } from '../numerics/fft.js';
import { type CorrelationShape, unitCorrelation } from './correlation-shape.js';

/** A stationary field at the centres of cells whose sides are `dx` and `dy`, in the unit of distance. */
export interface GridField extends Shape {
  dx: number;
  dy: number;
  correlation: CorrelationShape;
}

interface Layout extends GridField {
  torus: Shape;
  /** Whether distances level off beyond the grid. */
  levelled: boolean;
}

export interface Embedding extends Layout {
  /** The variance that setting negative eigenvalues to zero adds, at worst. No correlation is further off than this. */
  clipped: number;
}

export const NEGLIGIBLE_CLIPPING = 1e-4;
/** The paddings to try beyond twice the grid, as shares of its longer side. */
const PADDINGS = [0, 0.125, 0.25, 0.375, 0.5, 0.75, 1, 1.5, 2, 3, 4];
const MAX_TORUS_CELLS = 2 ** 24;

/**
 * The distance that stands for each lag up to half way round the torus. Lags that the grid does not have are free, so
 * there the distance may level off. That removes the crease where the torus closes, which is what makes eigenvalues
 * negative: a long exponential range then needs a torus of 2.25 grids where it would need 4 or more. The smoothest
 * correlations do better without.
 */
function lagDistances(cells: number, side: number, spacing: number, levelled: boolean): Float64Array {
  const free = side / 2 - (cells - 1);
  return Float64Array.from({ length: side / 2 + 1 }, (_, lag) => {
    const beyond = lag - (cells - 1);
    return spacing * (levelled && beyond > 0 ? lag - (beyond * beyond) / (2 * free) : lag);
  });
}

/** The eigenvalues of the torus's correlation matrix, in `fft.spectrum`. The FFT's corner must be its whole torus. */
function eigenvalues(field: Layout, range: number, fft: RealFft): Float64Array {
  const { nx, ny } = fft.torus;
  const at = unitCorrelation(field.correlation);
  const across = lagDistances(field.nx, nx, field.dx / range, field.levelled);
  const up = lagDistances(field.ny, ny, field.dy / range, field.levelled);
  const scale = Math.sqrt(nx * ny);
  for (let row = 0; row < up.length; row++) {
    const line = fft.cells.subarray(row * nx, (row + 1) * nx);
    for (let column = 0; column < across.length; column++) {
      line[column] = scale * at(Math.sqrt(across[column] ** 2 + up[row] ** 2));
      line[(nx - column) % nx] = line[column];
    }
    fft.cells.set(line, ((ny - row) % ny) * nx);
  }
  return fft.toSpectrum();
}

function clippedVariance(values: Float64Array): number {
  return values.reduce((sum, value) => sum - Math.min(0, value), 0) / values.length;
}

/** The smallest torus that is valid for each of `ranges`, or failing that the one that is clipped least. */
export function embed(field: GridField, ranges: number[]): Embedding {
  const longer = Math.max(field.nx * field.dx, field.ny * field.dy);
  let best: Embedding | null = null;
  for (const padding of PADDINGS) {
    const side = (cells: number, spacing: number): number =>
      cells === 1 ? 2 : fftLength(2 * (cells - 1) + (padding * longer) / spacing - 1e-6);
    const torus = { nx: side(field.nx, field.dx), ny: side(field.ny, field.dy) };
    if (best && torus.nx * torus.ny > MAX_TORUS_CELLS) break;
    const fft = new RealFft(torus);
    for (const levelled of [true, false]) {
      const layout = { ...field, torus, levelled };
      const clipped = Math.max(...ranges.map((range) => clippedVariance(eigenvalues(layout, range, fft))));
      if (clipped <= NEGLIGIBLE_CLIPPING) return { ...layout, clipped };
      if (!best || clipped < best.clipped) best = { ...layout, clipped };
    }
  }
  return best as Embedding;
}

/** For a range, the standard deviation of each frequency of a field of unit variance. */
export function spectralRoots(embedding: Embedding): (range: number) => Float64Array {
  const fft = new RealFft(embedding.torus);
  return (range) => eigenvalues(embedding, range, fft).map((value) => Math.sqrt(Math.max(0, value)));
}
