import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { datasetFile } from '../../validate/reference-data.js';
import { ingest } from '../ingest/support.js';

const sample = (name: string) => readFileSync(datasetFile('formats', name));

// The counts and largest values were taken from the files with awk.
test.each([
  ['ghcn-USW00003870-prcp.dly', undefined, 'mm', 18317, 236.7],
  ['ghcn-USC00411885.dly', 'TMAX', '°C', 726, 37.8],
  ['ghcn-by-year-1763-1764.csv', 'TMIN', '°C', 722, 23.6],
  ['ecad-RR_STAID000162.txt', undefined, 'mm', 3653, 36.1],
  ['nwis-daily-02177000.rdb', undefined, 'ft³/s', 31, 1470],
  ['nwis-peaks-01594440.rdb', undefined, 'ft³/s', 20, 16800],
  ['aqs-daily-2021.csv', 42401, 'ppb', 2, 2.6],
])('%s (%s) is in %s, with %i values up to %f', async (name, variable, unit, used, largest) => {
  const data = await ingest({ observations: sample(name) }, { variable });
  expect(data.summary).toMatchObject({ unit, rows: { used, rejected: 0 }, warnings: [] });
  expect(Math.max(...(await data.rows()).map(({ value }) => value))).toBe(largest);
});

test.each([
  ['ghcn-USC00411885.dly', 'PRCP'],
  ['ghcn-by-year-1763-1764.csv', 'TMIN'],
  ['aqs-daily-2021.csv', '42401'],
])('%s asks which of its variables is wanted', async (name, variable) => {
  await expect(ingest({ observations: sample(name) })).rejects.toThrow(new RegExp(`"${variable}".*variable: `));
});

test('all 20 peaks of the Patuxent reach the block maxima', async () => {
  const { blocks, value } = await (await ingest({ observations: sample('nwis-peaks-01594440.rdb') })).maxima();
  expect([...blocks.year]).toEqual(Array.from({ length: 20 }, (_, k) => 2000 + k));
  expect([...value.slice(3, 5)]).toEqual([6990, 5790]);
});

test('a USGS list of sites gives their ids and coordinates', async () => {
  const { sites } = await ingest({ sites: sample('nwis-sites.rdb') });
  expect([sites.id, sites.x[0], sites.y[0]]).toEqual([['01491000', '01645000'], -75.7858056, 38.99719444]);
});
