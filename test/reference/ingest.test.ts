import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { datasetFile } from '../../validate/reference-data.js';
import { listMaxima, plainMaxima } from '../ingest/plain-maxima.js';
import { ingest } from '../ingest/support.js';

test.each([
  ['colorado-daily-precipitation', false, ['year', 'season', 'week']],
  ['colorado-precipitation', true, ['year', 'season', { start_month: 10 }]],
  ['fort-collins', false, ['year', 'month', { months: [11, 12, 1] }]],
  ['midwest-ozone', false, ['year', 'week']],
  ['dutch-wind', true, ['year']],
  ['port-pirie', true, ['year']],
  ['swiss-rainfall', true, ['year']],
  ['ushcn-temperature', true, ['year']],
])('the block maxima of %s match a walk of the calendar', async (name, monthly, blocks) => {
  const [observations, sites] = ['observations', 'sites'].map((key) =>
    readFileSync(datasetFile(name, `${key}.csv`), 'utf8'),
  );
  const cells = observations
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => line.split(','));
  const rows = cells.map(([site, time, value]) => ({ site, time: Date.parse(time), value: Number(value) }));
  const data = await ingest({ observations, sites });
  expect(data.summary.rows).toEqual({ read: rows.length, used: rows.length, missing: 0, rejected: 0 });
  for (const block of blocks) {
    expect(listMaxima(await data.maxima({ block }))).toEqual(plainMaxima(rows, block, 0.8, monthly));
  }
});
