// Gaussian fields for simulation, on cells that are small beside their ranges.
import type { Grid } from '../../../../contract/geometry.js';
import { RealFft } from '../../../../numerics/fft.js';
import type { Random } from '../../../../numerics/random.js';
import { embed, type GridField, spectralRoots } from '../../../../spatial/circulant.js';
import { reachOf } from '../../../../spatial/correlation-shape.js';
import type { Term } from './multitype.js';
import type { Study } from './study.js';

/** A field of mean zero for each type, at the centres of the cells. */
export type FieldDraw = (random: Random) => Float64Array[];

/** A field is drawn on this many cells for each reach of its correlation, if the grid then has at most that many a side. */
const RESOLUTIONS = [
  { perReach: 16, side: 256 },
  { perReach: 6, side: 512 },
];
/** A field of this variance moves the pair correlation by a thousandth at most. */
export const NEGLIGIBLE_SILL = 1e-3;
const WAVES = 256;

/** The trend's grid, with each cell split evenly. `cellsPerReach` tells how well it resolves the shortest range. */
export function fieldGrid(
  { lattice: { grid, units }, correlation }: Study,
  terms: Term[],
): { grid: Grid; field: GridField; cellsPerReach: number } {
  const felt = terms.filter(({ sill }) => Math.abs(sill) > NEGLIGIBLE_SILL);
  const reach = reachOf(correlation) * Math.min(...felt.map(({ range }) => range));
  const split = (side: number, cells: number): number =>
    Math.max(
      1,
      ...RESOLUTIONS.map((level) =>
        Math.min(Math.ceil((level.perReach * side) / reach), Math.floor(level.side / cells)),
      ),
    );
  const [across, up] = [split(grid.dx * units[0], grid.nx), split(grid.dy * units[1], grid.ny)];
  const fine = { ...grid, nx: grid.nx * across, dx: grid.dx / across, ny: grid.ny * up, dy: grid.dy / up };
  const field = { nx: fine.nx, ny: fine.ny, dx: fine.dx * units[0], dy: fine.dy * units[1], correlation };
  return { grid: fine, field, cellsPerReach: reach / Math.max(field.dx, field.dy) };
}

/**
 * Spectral turning bands (Matheron 1973), for sin(x)/x, which embeds in no torus. It is the correlation of waves of one
 * length that run in all directions of space.
 */
function waveFields({ nx, ny, dx, dy }: GridField, { sill, range }: Term): FieldDraw {
  return (random) => {
    const field = new Float64Array(nx * ny);
    const [cos, sin] = [new Float64Array(nx), new Float64Array(nx)];
    for (let wave = 0; wave < WAVES; wave++) {
      const height = (wave + random.uniform()) / WAVES;
      const [direction, phase] = [2 * Math.PI * random.uniform(), 2 * Math.PI * random.uniform()];
      const frequency = Math.sqrt(1 - height * height) / range;
      const amplitude = Math.sqrt((2 * sill * random.exponential()) / WAVES);
      const [alongX, alongY] = [frequency * dx * Math.cos(direction), frequency * dy * Math.sin(direction)];
      for (let i = 0; i < nx; i++) {
        cos[i] = amplitude * Math.cos(alongX * i + phase);
        sin[i] = amplitude * Math.sin(alongX * i + phase);
      }
      for (let j = 0; j < ny; j++) {
        const [c, s] = [Math.cos(alongY * j), Math.sin(alongY * j)];
        for (let i = 0; i < nx; i++) field[j * nx + i] += cos[i] * c - sin[i] * s;
      }
    }
    return [field];
  };
}

/**
 * Replaces the lower triangle of spectra by its Cholesky factor at each frequency. Where the cross-spectra are too large
 * to be valid they are cut back, so that each type keeps its own spectrum.
 */
function factorSpectra(spectra: Float64Array[][]): void {
  for (let k = 0; k < spectra[0][0].length; k++) {
    for (let i = 0; i < spectra.length; i++) {
      const row = spectra[i];
      let left = row[i][k];
      for (let j = 0; j < i; j++) {
        let shared = row[j][k];
        for (let m = 0; m < j; m++) shared -= row[m][k] * spectra[j][m][k];
        const wanted = spectra[j][j][k] > 0 ? shared / spectra[j][j][k] : 0;
        row[j][k] = Math.sign(wanted) * Math.min(Math.abs(wanted), Math.sqrt(left));
        left = Math.max(0, left - row[j][k] ** 2);
      }
      row[i][k] = Math.sqrt(left);
    }
  }
}

/** `terms[i][j]` is the covariance between types i and j (Møller et al. 1998, §6.1). */
export function fieldsOn(field: GridField, terms: Term[][][]): FieldDraw {
  if (field.correlation.name === 'cardinal-sine') return waveFields(field, terms[0][0][0]);
  const ranges = [...new Set(terms.flat(2).map(({ range }) => range))];
  const embedding = embed(field, ranges);
  const rootsAt = spectralRoots(embedding);
  const roots = new Map(ranges.map((range) => [range, rootsAt(range)]));
  const fft = new RealFft(embedding.torus, embedding);
  const size = fft.spectrum.length;
  const factor = terms.map((row, i) =>
    row.slice(0, i + 1).map((some) => {
      const spectrum = new Float64Array(size);
      for (const { sill, range } of some) {
        const root = roots.get(range) as Float64Array;
        for (let k = 0; k < size; k++) spectrum[k] += sill * root[k] * root[k];
      }
      return spectrum;
    }),
  );
  factorSpectra(factor);
  const noise = terms.map(() => new Float64Array(size));
  return (random) =>
    factor.map((row, i) => {
      const { spectrum } = fft;
      const [own, weights] = [noise[i], row[i]];
      for (let k = 0; k < size; k++) {
        own[k] = random.normal();
        spectrum[k] = weights[k] * own[k];
      }
      for (let j = 0; j < i; j++) for (let k = 0; k < size; k++) spectrum[k] += row[j][k] * noise[j][k];
      return fft.toCells().slice();
    });
}
