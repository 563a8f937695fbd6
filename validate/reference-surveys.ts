import { readFileSync } from 'node:fs';
import type { Columns } from '../src/contract/geometry.js';
import type { Samples } from '../src/models/data.js';
import { datasetFile } from './reference-data.js';
import { planarSamples } from './simulated-survey.js';

/** The priors that geoCount documents, under which the reference posterior was found by quadrature. */
export const RONGELAP_PRIORS = {
  intercept: { family: 'flat' },
  sigma: { family: 'half-cauchy', scale: 1 },
  range: { family: 'uniform', lower: 10, upper: 500 },
};

export function referenceSurvey(dataset: string): Samples {
  const lines = readFileSync(datasetFile(dataset, 'samples.csv'), 'utf8').trim().split('\n');
  const [header, ...rows] = lines.map((line) => line.split(','));
  const columns: Columns = {};
  for (const [k, name] of header.entries()) columns[name] = Float64Array.from(rows, (row) => Number(row[k]));
  return planarSamples(columns);
}
