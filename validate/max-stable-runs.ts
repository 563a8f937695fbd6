// Networks, simulated or read from the reference data, and the max-stable model run on them in memory.
import { readFileSync } from 'node:fs';
import { group, range } from 'd3-array';
import { numbers } from '../src/contract/tables.js';
import type { BlockMaxima } from '../src/models/data.js';
import type { Input } from '../src/models/extremes/max-stable/fit.js';
import { implementation } from '../src/models/extremes/max-stable/implementation.js';
import { maxStable } from '../src/models/extremes/max-stable/model.js';
import { draw, statedProcess } from '../src/models/extremes/max-stable/process.js';
import type { Fitted } from '../src/models/extremes/max-stable/results.js';
import { runInMemory } from '../src/models/in-memory.js';
import type { AnalysisResult } from '../src/models/model.js';
import { Random } from '../src/numerics/random.js';
import { datasetFile } from './reference-data.js';
import { blockMaxima, type Station } from './site-views.js';

export function inputOf(data: BlockMaxima, keys: object = {}, upstream: Input['upstream'] = {}): Input {
  return { name: 'storms', seed: 1, options: maxStable.options.parse(keys), data, predictAt: null, upstream };
}

export function runMaxStable(
  data: BlockMaxima,
  keys: object = {},
  upstream: Input['upstream'] = {},
): AnalysisResult<Fitted> {
  const input = inputOf(data, keys, upstream);
  return runInMemory(implementation.plan(input.options), input);
}

/** Sites without values, uniform on a square. */
export function scatter(count: number, side: number, seed = 1): Station[] {
  const random = Random.keyed(seed, 'sites');
  return range(count).map(() => ({ x: side * random.uniform(), y: side * random.uniform(), values: [] }));
}

/** The sites with values drawn from the process that `keys` state. */
export function simulate(sites: Station[], keys: object, blocks: number, seed = 1): Station[] {
  const process = statedProcess(inputOf(blockMaxima(sites), keys));
  if (!process) throw new Error('The keys must state every parameter.');
  const values = numbers(draw(process, { seed, replicate: 0, blocks }), 'value');
  return sites.map((site, k) => ({ ...site, values: [...values.subarray(k * blocks, (k + 1) * blocks)] }));
}

/** A reference dataset of yearly maxima, whose sites have two coordinates and an altitude. */
export function referenceNetwork(dataset: string): BlockMaxima {
  const read = (file: string): string[][] =>
    readFileSync(datasetFile(dataset, file), 'utf8')
      .trim()
      .split('\n')
      .map((line) => line.split(','));
  const [header, ...sites] = read('sites.csv');
  const observed = read('observations.csv').filter(([, , value]) => Number.isFinite(Number.parseFloat(value)));
  const rows = group(observed, ([site]) => site);
  const view = blockMaxima(
    sites.map(([id, x, y]) => ({
      id,
      x: Number(x),
      y: Number(y),
      years: rows.get(id)?.map(([, time]) => Number(time)) ?? [],
      values: rows.get(id)?.map(([, , value]) => Number(value)) ?? [],
    })),
  );
  const covariates = { alt: Float64Array.from(sites, ([, , , alt]) => Number.parseFloat(alt)) };
  return { ...view, geographic: header[1] === 'lon', sites: { ...view.sites, covariates } };
}
