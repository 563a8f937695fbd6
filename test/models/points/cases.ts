import { runInMemory } from '../../../src/models/in-memory.js';
import { implementation } from '../../../src/models/points/lgcp/implementation.js';
import { lgcp } from '../../../src/models/points/lgcp/model.js';
import { Random } from '../../../src/numerics/random.js';
import { eventsIn, rectangle } from '../../../validate/lgcp-runs.js';

/** 80 even cases in a window of 10 × 8 units, and 40 more in the square from (2, 2) to (4, 4). */
export function hotSpot(unit = 1, more = {}) {
  const random = Random.keyed(1, 'hot spot');
  const along = (side) =>
    Float64Array.from({ length: 120 }, (_, i) => unit * (i < 80 ? side * random.uniform() : 2 + 2 * random.uniform()));
  return eventsIn(rectangle(10 * unit, 8 * unit), { x: along(10), y: along(8) }, more);
}

/** One layer on the 10 × 8 unit squares of that window. */
export function raster(name, valueAt) {
  const layer = Float64Array.from({ length: 80 }, (_, cell) => valueAt(cell % 10, Math.floor(cell / 10)));
  return { grid: { xMin: 0, yMin: 0, dx: 1, dy: 1, nx: 10, ny: 8 }, layers: { [name]: layer } };
}

export function inputOf(data, keys = {}, predictAt = null) {
  const options = lgcp.options.parse({
    grid: { nx: 10, ny: 8 },
    mcmc: { chains: 2, min_ess: 100, max_rhat: 1.05 },
    ...keys,
  });
  return { name: 'risk', seed: 1, options, data, predictAt, upstream: {} };
}

export function analyse(...settings) {
  const input = inputOf(...settings);
  return runInMemory(implementation.plan(input.options), input);
}
