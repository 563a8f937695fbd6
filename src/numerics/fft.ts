import { allocate, instantiateKernel } from './wasm.js';

export interface Shape {
  nx: number;
  ny: number;
}

interface Kernel {
  transformColumns(
    source: number,
    rows: number,
    columns: number,
    length: number,
    target: number,
    kept: number,
    table: number,
    strip: number,
  ): void;
}

/** The kernel reads 16 columns at a time, so it may read this far past a matrix. */
const OVERHANG = 15;

function isFftLength(length: number): boolean {
  let left = length;
  for (const factor of [2, 3, 5]) while (left > 1 && left % factor === 0) left /= factor;
  return left === 1;
}

/** The smallest even length, no less than `least`, that has no prime factor but 2, 3 and 5. */
export function fftLength(least: number): number {
  let length = 2 * Math.max(1, Math.ceil(least / 2));
  while (!isFftLength(length)) length += 2;
  return length;
}

function fillTwiddles(table: Float64Array): void {
  for (let k = 0; k < table.length; k += 2) {
    table[k] = Math.cos((2 * Math.PI * k) / table.length);
    table[k + 1] = -Math.sin((2 * Math.PI * k) / table.length);
  }
}

/**
 * The real two-dimensional FFT in Hartley's form: the basis is cos + sin along x times cos + sin along y. It is
 * orthonormal and its own inverse, and it diagonalises every circulant covariance that is even along each axis.
 * Only the `corner` of the torus is read or written as cells, and the lines outside it are skipped.
 */
export class RealFft {
  /** One coefficient for each frequency of the torus; x varies fastest. */
  readonly spectrum: Float64Array;
  readonly cells: Float64Array;
  private readonly kernel = instantiateKernel<Kernel>('fft');
  /** The transform along y alone. Both directions use it, so that less has to stay in the cache. */
  private readonly halfway: Float64Array;
  private readonly at: Record<'xTable' | 'yTable' | 'strip', number>;

  constructor(
    readonly torus: Shape,
    readonly corner: Shape = torus,
  ) {
    if (!isFftLength(torus.nx) || !isFftLength(torus.ny)) {
      throw new Error(`An FFT of ${torus.nx} × ${torus.ny} has a prime factor above 5.`);
    }
    const { spectrum, cells, halfway, xTable, yTable, strip } = allocate(this.kernel.memory, {
      spectrum: torus.nx * torus.ny + OVERHANG,
      cells: corner.nx * corner.ny + OVERHANG,
      halfway: Math.max(torus.nx * corner.ny, corner.nx * torus.ny) + OVERHANG,
      xTable: 2 * torus.nx,
      yTable: 2 * torus.ny,
      strip: 20 * (Math.max(torus.nx, torus.ny) + 2),
    });
    fillTwiddles(xTable);
    fillTwiddles(yTable);
    this.spectrum = spectrum.subarray(0, -OVERHANG);
    this.cells = cells.subarray(0, -OVERHANG);
    this.halfway = halfway;
    this.at = { xTable: xTable.byteOffset, yTable: yTable.byteOffset, strip: strip.byteOffset };
  }

  /** Writes `cells` from `spectrum`, and returns them. */
  toCells(): Float64Array {
    const { torus, corner, kernel, spectrum, cells } = this;
    const { xTable, yTable, strip } = this.at;
    const inward = this.halfwayFor(torus.nx * corner.ny);
    kernel.transformColumns(spectrum.byteOffset, torus.ny, torus.nx, torus.ny, inward, corner.ny, yTable, strip);
    kernel.transformColumns(inward, torus.nx, corner.ny, torus.nx, cells.byteOffset, corner.nx, xTable, strip);
    return cells;
  }

  /** Writes `spectrum` from `cells`, taking the rest of the torus as zero, and returns it. */
  toSpectrum(): Float64Array {
    const { torus, corner, kernel, spectrum, cells } = this;
    const { xTable, yTable, strip } = this.at;
    const outward = this.halfwayFor(corner.nx * torus.ny);
    kernel.transformColumns(cells.byteOffset, corner.ny, corner.nx, torus.ny, outward, torus.ny, yTable, strip);
    kernel.transformColumns(outward, corner.nx, torus.ny, torus.nx, spectrum.byteOffset, torus.nx, xTable, strip);
    return spectrum;
  }

  /** The address of room for a matrix of this size, followed by the zeros that the kernel expects. */
  private halfwayFor(size: number): number {
    return this.halfway.fill(0, size, size + OVERHANG).byteOffset;
  }
}
