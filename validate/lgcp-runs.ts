// Views of case data built without the ingestion layer, and fits of them on this thread.
import { readFileSync } from 'node:fs';
import type { Points, Window } from '../src/contract/geometry.js';
import { type Posterior, sampleInMemory } from '../src/inference/sampling/posterior.js';
import type { Events } from '../src/models/data.js';
import { lgcp } from '../src/models/points/lgcp/model.js';
import { poseProblem } from '../src/models/points/lgcp/problem.js';
import { LgcpSampler } from '../src/models/points/lgcp/sampler.js';
import { datasetFile } from './reference-data.js';

export function rectangle(width: number, height: number, x = 0, y = 0): Window {
  const [right, top] = [x + width, y + height];
  return [
    [
      [
        [x, y],
        [right, y],
        [right, top],
        [x, top],
        [x, y],
      ],
    ],
  ];
}

export function eventsIn(window: Window, cases: Points, more: Partial<Events> = {}): Events {
  const nothing = { unit: null, covariates: null, time: null, type: null, population: null };
  return { view: 'events', geographic: false, window, ...cases, ...nothing, ...more };
}

/** A reference dataset whose events file starts with x and y. */
export function referenceEvents(dataset: string): Events {
  const read = (file: string): string => readFileSync(datasetFile(dataset, file), 'utf8');
  const rows = read('events.csv').trim().split('\n').slice(1);
  const [x, y] = [0, 1].map((column) => Float64Array.from(rows, (row) => Number(row.split(',')[column])));
  const { type, coordinates } = JSON.parse(read('window.geojson')).geometry;
  return eventsIn(type === 'Polygon' ? [coordinates] : coordinates, { x, y });
}

export function sampleLgcp(events: Events, keys: object, seed = 1): Posterior<Float32Array> {
  const options = lgcp.options.parse(keys);
  return sampleInMemory(new LgcpSampler(poseProblem(events, options)), options.mcmc, [seed, 'lgcp']);
}
