import { expect, test } from 'vitest';
import { spanOf } from '../../src/ingest/period.js';

test.each([
  [{ last: '3d' }, null, '2024-02-28', '2024-03-02'],
  [{ last: '2w' }, '2020-01-14', '2020-01-01', '2020-01-15'],
  [{ last: '30y' }, '2019-12-31', '1990-01-01', '2020-01-01'],
  [{ from: 1990, to: 2030 }, '2001-05-06', '1990-01-01', '2001-05-07'],
  [['1990-04-01', 1995], '2001-05-06', '1990-04-01', '1996-01-01'],
])('the period %j of a run that may see up to %s runs from %s to before %s', (period, lastDay, start, end) => {
  expect(spanOf(period, { today: '2024-03-01', lastDay })).toEqual({ start: Date.parse(start), end: Date.parse(end) });
});
