import { readFileSync } from 'node:fs';
import { groups } from 'd3-array';
import { expect } from 'vitest';
import { datasetFile } from '../../validate/reference-data.js';

/** The stations of a dataset whose first columns are site, time and value. */
export function stationsOf(dataset: string) {
  const lines = readFileSync(datasetFile(dataset, 'observations.csv'), 'utf8').trim().split('\n').slice(1);
  const rows = lines.map((line) => line.split(','));
  return groups(rows, ([site]) => site).map(([id, own]) => ({
    id,
    years: own.map(([, time]) => Number.parseInt(time, 10)),
    values: own.map(([, , value]) => Number(value)),
  }));
}

/** The estimate within 0.02 standard errors, and the standard error within 3%. */
export function expectAgreement(row, estimate: number, stdError: number) {
  expect(Math.abs(row.estimate - estimate)).toBeLessThan(0.02 * stdError);
  expect(Math.abs(row.std_error / stdError - 1)).toBeLessThan(0.03);
}

export function expectProfileAgreement(row, { estimate, se, profile95 }) {
  expectAgreement(row, estimate, se);
  expect(Math.abs(row.lower - profile95[0])).toBeLessThan(0.002 * se);
  expect(Math.abs(row.upper - profile95[1])).toBeLessThan(0.002 * se);
}
