// Simulated cases on the unit square, and their fits by method laplace on this thread.
import type { Events } from '../src/models/data.js';
import { runInMemory } from '../src/models/in-memory.js';
import type { Input } from '../src/models/points/lgcp/conclusion.js';
import type { Approximation } from '../src/models/points/lgcp/laplace/fit.js';
import { approximation } from '../src/models/points/lgcp/laplace/implementation.js';
import { lgcp } from '../src/models/points/lgcp/model.js';
import { poseProblem } from '../src/models/points/lgcp/problem.js';
import { drawCases } from '../src/models/points/lgcp/simulator.js';
import type { Random } from '../src/numerics/random.js';
import { eventsIn, rectangle } from './lgcp-runs.js';

export function laplaceInput(data: Events, keys: object): Input {
  const options = lgcp.options.parse({ ...keys, method: 'laplace' });
  return { name: 'risk', seed: 1, options, data, predictAt: null, upstream: {} };
}

export function approximateLgcp(data: Events, keys: object): Approximation {
  return runInMemory(approximation, laplaceInput(data, keys));
}

/** `keys` must state every parameter under `fixed`. */
export function simulateLgcp(
  keys: { fixed: Record<string, number>; [key: string]: unknown },
  random: Random,
  more: Partial<Events> = {},
): { events: Events; field: Float64Array } {
  const [window, middle] = [rectangle(1, 1), Float64Array.of(0.5)];
  const problem = poseProblem(eventsIn(window, { x: middle, y: middle }, more), lgcp.options.parse(keys));
  const { field, cases } = drawCases({ problem, values: keys.fixed }, random);
  return { events: eventsIn(window, cases, more), field };
}
