// Brings grids from any system onto one grid in the data's coordinates.
import { setImmediate } from 'node:timers/promises';
import type { CoordinateSystem } from '../../contract/crs/system.js';
import { type Transform, transformBetween, turnsToward } from '../../contract/crs/transform.js';
import type { Bounds, Columns, Grid, Raster } from '../../contract/geometry.js';
import { cellAt } from '../../spatial/grid.js';
import { gridBounds, movedBounds, union } from './extent.js';

/** A grid with the ways to and from the data's coordinates. `isMoved` is false if those are its own. */
export interface Placed extends Raster {
  toData: Transform;
  fromData: Transform;
  isMoved: boolean;
}

/** The most cells when grids are only joined, and when one changes system. */
const [MAX_JOINED, MAX_MOVED] = [4096 * 4096, 1024 * 1024];
/** The transform is worked out exactly at this many steps along each side, and is as good as bilinear between them. */
const STEPS = 128;
/** Along each side of a new cell, when counts are shared out. */
const PROBES = 4;

/** Longitudes come out within half a turn of `middle`. */
export function transformNear(from: CoordinateSystem, to: CoordinateSystem, middle: number): Transform {
  const transform = transformBetween(from, to);
  if (!to.geographic) return transform;
  return (position) => {
    const [x, y] = transform(position);
    return [x + turnsToward(middle, x), y];
  };
}

/** Where a grid lies, with cells of half the size if it is moved, so that their edges blur less. */
function footprint({ grid, toData, isMoved }: Placed): Bounds & { dx: number; dy: number } {
  const own = gridBounds(grid);
  if (!isMoved) return { ...own, dx: grid.dx, dy: grid.dy };
  const bounds = movedBounds(own, toData, false);
  return { ...bounds, dx: (bounds.xMax - bounds.xMin) / grid.nx / 2, dy: (bounds.yMax - bounds.yMin) / grid.ny / 2 };
}

/** Covers every grid, in step with the finest. */
function commonGrid(sources: Placed[]): Grid {
  const prints = sources.map(footprint);
  const [all, finest] = [union(prints), prints.reduce((a, b) => (b.dx * b.dy < a.dx * a.dy ? b : a))];
  const cells = ((all.xMax - all.xMin) / finest.dx) * ((all.yMax - all.yMin) / finest.dy);
  const coarser = Math.ceil(Math.sqrt(cells / (sources.some(({ isMoved }) => isMoved) ? MAX_MOVED : MAX_JOINED)));
  const [dx, dy] = [finest.dx * coarser, finest.dy * coarser];
  const cover = (length: number, size: number): number => Math.max(0, Math.ceil(length / size - 1e-6));
  const xMin = finest.xMin - dx * cover(finest.xMin - all.xMin, dx);
  const yMin = finest.yMin - dy * cover(finest.yMin - all.yMin, dy);
  return { xMin, yMin, dx, dy, nx: cover(all.xMax - xMin, dx), ny: cover(all.yMax - yMin, dy) };
}

/** Calls `visit` with the source's pixel under each of `probes` × `probes` points in every cell of the target. */
async function eachProbe(
  { grid, fromData }: Placed,
  { xMin, yMin, dx, dy, nx, ny }: Grid,
  probes: number,
  visit: (cell: number, pixel: number) => void,
): Promise<void> {
  const nodes = (step: number): [number, number][] =>
    Array.from({ length: STEPS + 1 }, (_, k) =>
      fromData([xMin + (k / STEPS) * nx * dx, yMin + (step / STEPS) * ny * dy]),
    );
  const lattice = Array.from({ length: STEPS + 1 }, (_, step) => nodes(step));
  for (let line = 0; line < ny * probes; line++) {
    const up = (STEPS * (line + 0.5)) / (ny * probes);
    const [south, north, v] = [lattice[Math.floor(up)], lattice[Math.floor(up) + 1], up % 1];
    const [xs, ys] = [0, 1].map((axis) =>
      Float64Array.from(south, (node, k) => node[axis] + v * (north[k][axis] - node[axis])),
    );
    const first = Math.floor(line / probes) * nx;
    for (let probe = 0; probe < nx * probes; probe++) {
      const along = (STEPS * (probe + 0.5)) / (nx * probes);
      const k = Math.floor(along);
      const u = along - k;
      const pixel = cellAt(grid, xs[k] + u * (xs[k + 1] - xs[k]), ys[k] + u * (ys[k + 1] - ys[k]));
      if (pixel >= 0) visit(first + Math.floor(probe / probes), pixel);
    }
    if (line % 64 === 0) await setImmediate();
  }
}

/** Each cell takes the value at its centre, so that codes for categories survive. The first file with a value wins. */
export async function resampleValues(sources: Placed[]): Promise<Raster> {
  const grid = commonGrid(sources);
  const layers: Columns = {};
  for (const source of sources) {
    const pixels = new Int32Array(grid.nx * grid.ny).fill(-1);
    await eachProbe(source, grid, 1, (cell, pixel) => {
      pixels[cell] = pixel;
    });
    for (const [name, values] of Object.entries(source.layers)) {
      const earlier = layers[name] ?? new Float64Array(pixels.length).fill(Number.NaN);
      layers[name] = earlier.map((value, cell) =>
        Number.isNaN(value) && pixels[cell] >= 0 ? values[pixels[cell]] : value,
      );
    }
  }
  return { grid, layers };
}

/** Shares each pixel's people among the cells that it overlaps, so that their total is kept. Files add up. */
export async function resamplePopulation(sources: Placed[]): Promise<Raster> {
  const grid = commonGrid(sources);
  const population = new Float64Array(grid.nx * grid.ny).fill(Number.NaN);
  const add = (cell: number, people: number): void => {
    if (cell >= 0 && !Number.isNaN(people)) population[cell] = (population[cell] || 0) + people;
  };
  for (const source of sources) {
    const people = source.layers.population;
    const hits = new Uint32Array(people.length);
    await eachProbe(source, grid, PROBES, (_, pixel) => hits[pixel]++);
    await eachProbe(source, grid, PROBES, (cell, pixel) => add(cell, people[pixel] / hits[pixel]));
    const { xMin, yMin, dx, dy, nx } = source.grid;
    for (let pixel = 0; pixel < people.length; pixel++) {
      if (hits[pixel] > 0 || !(people[pixel] > 0)) continue;
      const centre = source.toData([xMin + ((pixel % nx) + 0.5) * dx, yMin + (Math.floor(pixel / nx) + 0.5) * dy]);
      add(cellAt(grid, ...centre), people[pixel]);
    }
  }
  return { grid, layers: { population } };
}
