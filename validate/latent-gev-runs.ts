// Runs latent-gev in memory, on simulated stations or on the problem that SpatialExtremes was run on.
import { readFileSync } from 'node:fs';
import { group } from 'd3-array';
import type { BlockMaxima, Sites } from '../src/models/data.js';
import { implementation } from '../src/models/extremes/latent-gev/analysis.js';
import { latentGev } from '../src/models/extremes/latent-gev/model.js';
import { runInMemory } from '../src/models/in-memory.js';
import type { AnalysisResult } from '../src/models/model.js';
import { datasetFile } from './reference-data.js';
import { blockMaxima } from './site-views.js';

export function runLatentGev(data: BlockMaxima, keys: object = {}, predictAt: Sites | null = null): AnalysisResult {
  const options = latentGev.options.parse(keys);
  return runInMemory(implementation.plan(options), { name: 'levels', seed: 1, upstream: {}, options, data, predictAt });
}

/** With the reference's origin of coordinates. */
export function swissRainfall(): BlockMaxima {
  const rowsOf = (file: string): string[][] =>
    readFileSync(datasetFile('swiss-rainfall', file), 'utf8')
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => line.split(','));
  const observations = group(rowsOf('observations.csv'), ([site]) => site);
  return blockMaxima(
    rowsOf('sites.csv').map(([id, x, y]) => ({
      ...{ id, x: Number(x) - 700, y: Number(y) - 250 },
      values: (observations.get(id) ?? []).map(([, , value]) => Number(value)),
    })),
  );
}

const normal = (sd: number): object => ({ family: 'normal', mean: 0, sd });
const sill = (scale: number): object => ({ family: 'inverse-gamma', shape: 1, scale });
const RANGE = { family: 'gamma', shape: 5, scale: 3 };

export const SWISS_MODEL = {
  location: 'x + y',
  scale: 'x + y',
  scale_link: 'identity',
  priors: {
    ...{ 'location.intercept': normal(100), 'location.x': normal(1), 'location.y': normal(1) },
    ...{ 'scale.intercept': normal(100), 'scale.x': normal(1), 'scale.y': normal(1), 'shape.intercept': normal(1) },
    ...{ 'location.sill': sill(12), 'scale.sill': sill(1), 'shape.sill': sill(0.04) },
    ...{ 'location.range': RANGE, 'scale.range': RANGE, 'shape.range': RANGE },
  },
};
