// Minimum-contrast analyses and simulations on this thread.
import { numbers, type Table, texts } from '../src/contract/tables.js';
import type { Events } from '../src/models/data.js';
import { runInMemory } from '../src/models/in-memory.js';
import type { AnalysisInput, AnalysisResult } from '../src/models/model.js';
import { contrast } from '../src/models/points/lgcp/contrast/implementation.js';
import type { Fitted } from '../src/models/points/lgcp/contrast/simulator.js';
import { lgcp, type Options } from '../src/models/points/lgcp/model.js';

export function contrastInput(data: Events, keys: object = {}, seed = 1): AnalysisInput<Options, Events> {
  const options = lgcp.options.parse({ method: 'contrast', ...keys });
  return { name: 'clustering', seed, options, data, predictAt: null, upstream: {} };
}

export function runContrast(data: Events, keys: object = {}, seed = 1): AnalysisResult<Fitted> {
  const input = contrastInput(data, keys, seed);
  return runInMemory(contrast.plan(input.options), input);
}

/** Patterns from the process that `fixed` states, with the window, rasters and types of `like`. */
export function statedPatterns(like: Events, keys: object): (replicate: number) => Events {
  const fitted = contrast.simulator.stated(contrastInput(like, keys));
  if (!fitted) throw new Error('"fixed" does not state a whole process.');
  return (replicate) => {
    const table = contrast.simulator.draw(fitted, { seed: 1, replicate });
    const names = like.type?.names ?? [];
    const type = table.schema.type
      ? { names, index: Int32Array.from(texts(table, 'type'), (name) => names.indexOf(name ?? '')) }
      : null;
    const [x, y] = (like.geographic ? ['lon', 'lat'] : ['x', 'y']).map((column) => numbers(table, column));
    return { ...like, x, y, type };
  };
}

/** A numeric column, in the rows whose `curve` or `parameter` is `name`. */
export function columnFor(table: Table, name: string, column: string): number[] {
  const names = texts(table, table.schema.curve ? 'curve' : 'parameter');
  return [...numbers(table, column)].filter((_, row) => names[row] === name);
}
