import { expect, test } from 'vitest';
import { ingest, series, table } from './support.js';

const rising = (k) => k;
const observations = table(
  series('a', '2001-01-01', '2003-03-31', 1, rising),
  series('b', '2002-01-01', '2002-11-30', 1, rising),
  series('c', '2002-01-01', '2002-01-31', 1, rising),
);

test('the tails of block maxima leave out dropped blocks and know the coverage of the others', async () => {
  const { value, tails } = await (await ingest({ observations })).maxima({ keep: { share: 0.002 } });
  expect([...value]).toEqual([364, 729, 333]);
  expect([...tails.count]).toEqual([730, 334, 0]);
  expect([...tails.coverage]).toEqual([1, 1, 334 / 365]);
  expect([...tails.offsets]).toEqual([0, 3, 5, 5]);
  expect([...tails.value]).toEqual([727, 728, 729, 332, 333]);
  expect([...tails.step]).toEqual([...tails.value]);
  expect([...tails.maximum]).toEqual([1, 1, 1, 2, 2]);
});

test('the tails of block maxima keep to the months of the block', async () => {
  const request = { block: { months: [2] }, tail: 'lower', keep: { value: 33 } };
  const { tails } = await (await ingest({ observations })).maxima(request);
  expect([...tails.count]).toEqual([84, 28, 0]);
  expect([...tails.value]).toEqual([31, 32, 31, 32]);
  expect([...tails.maximum]).toEqual([0, 0, 3, 3]);
});
