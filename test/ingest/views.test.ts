import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { listMaxima, plainMaxima } from './plain-maxima.js';
import { DAY, ingest, series, table } from './support.js';

/** Three sites' daily records around 1970, each with its own share of days missing. */
function gappyRecords(seed: number) {
  const draws = fc.sample(fc.noBias(fc.nat(9999)), { seed, numRuns: 4500 });
  const rows = draws.map((draw, k) => ({ site: `s${k % 3}`, time: (Math.floor(k / 3) - 800) * DAY, value: draw / 7 }));
  return rows.filter((_, k) => draws[k] % 100 >= 10 * (k % 3));
}
const asLine = ({ site, time, value }) => `${site},${new Date(time).toISOString().slice(0, 10)},${value}`;

describe('block maxima', () => {
  const blocks = ['year', 'season', 'month', 'week', { start_month: 10 }, { months: [12, 1, 2] }, { months: [6, 8] }];
  test.each(blocks.map((block, seed) => [block, seed]))('by %j match a walk of the calendar', async (block, seed) => {
    const rows = gappyRecords(seed).filter(({ time }) => seed % 2 === 0 || new Date(time).getUTCMonth() !== 3);
    const view = await (await ingest({ observations: table(rows.map(asLine)) })).maxima({ block });
    expect(listMaxima(view)).toEqual(plainMaxima(rows, block, 0.8));
    expect(view.value.length + view.dropped.reduce((a, b) => a + b)).toBe(plainMaxima(rows, block, 0).length);
  });

  test("coverage is judged at each site's own step", async () => {
    const monthly = Array.from({ length: 18 }, (_, k) => new Date(Date.UTC(2001, k + 1, 0)).toISOString().slice(0, 10));
    const observations = table(
      series('a-six-hourly', '2001-01-01', '2002-06-30', 0.25),
      series('b-third-day', '2001-01-03', '2002-06-30', 3),
      monthly.map((date) => `c-monthly,${date},1`),
      'd-once,2001-05-05,1',
    );
    const data = await ingest({ observations });
    const { offsets, dropped, notes } = await data.maxima({ minCoverage: 1 });
    expect([...offsets, ...dropped]).toEqual([0, 1, 2, 3, 3, 1, 1, 1, 1]);
    expect(notes).toEqual([expect.stringMatching(/^4 blocks of 7 dropped/)]);
    expect([...(await data.exceedances()).perYear.slice(0, 3)]).toEqual([1461, 121.75, 12]);
  });

  test('months that no site observes are not gaps', async () => {
    const data = await ingest({
      observations: table(...[1, 2].map((y) => series('a', `200${y}-04-01`, `200${y}-10-31`))),
    });
    expect([...(await data.maxima({ minCoverage: 1 })).blocks.year]).toEqual([2001, 2002]);
    expect((await data.maxima({ block: 'month' })).blocksPerYear).toBe(7);
    expect([...(await data.exceedances()).perYear]).toEqual([214]);
  });

  test('dated annual peaks need no setting, and two in a year are pointed out', async () => {
    const peaks = ['2000-03-22,5', '2001-01-20,9', '2001-12-17,7', '2003-02-23,4', '2004-06-02,6'];
    const { maxima } = await ingest({ observations: table(peaks.map((peak) => `a,${peak}`)) });
    const calendar = await maxima();
    expect([...calendar.value]).toEqual([5, 9, 4, 6]);
    expect(calendar.notes).toEqual([expect.stringContaining('block: {start_month: 10}')]);
    const water = await maxima({ block: { start_month: 10 } });
    expect([[...water.blocks.year], water.notes]).toEqual([[2000, 2001, 2002, 2003, 2004], []]);
    await expect(maxima({ block: 'month' })).rejects.toThrow(/one value a year/);
  });

  test('a time that is only a year names its block', async () => {
    const { maxima } = await ingest({ observations: table('a,1987,3', 'a,1989,4') });
    for (const block of ['year', { start_month: 10 }, { months: [6, 7, 8] }]) {
      expect([...(await maxima({ block })).blocks.year]).toEqual([1987, 1989]);
    }
  });

  test('minima are not negated, and covariates are averaged', async () => {
    const rows = series('a', '2001-01-01', '2001-01-07', 1, (k) => `${k - 2},${k === 6 ? 'NA' : k}`);
    const { maxima } = await ingest({ observations: `site,time,value,NAO\n${rows.join('\n')}` });
    const { value, rowCovariates } = await maxima({ block: 'week', tail: 'lower', covariates: ['nao'] });
    expect([value[0], rowCovariates.nao[0]]).toEqual([-2, 2.5]);
  });
});

describe('exceedances', () => {
  test('keep the asked share with its ties, or the values beyond a threshold, with gaps in their steps', async () => {
    const values = [1, 9, 'NA', 7, 7, 2, 8, 0, 3, 4, 5];
    const data = await ingest({ observations: table(series('a', '2001-01-01', '2001-01-11', 1, (k) => values[k])) });
    const share = await data.exceedances({ keep: { share: 0.2 } });
    expect([[...share.value], [...share.step], [...share.count]]).toEqual([[9, 7, 7, 8], [1, 3, 4, 6], [10]]);
    expect(share.year[0]).toBe(2001 + 1 / 365);
    expect([...(await data.exceedances({ tail: 'lower', keep: { value: 2 } })).value]).toEqual([1, 0]);
  });

  test('mark a site with no regular step, and give its count over its span', async () => {
    const rows = [0, 3, 11, 12, 40, 57, 62, 100].map((day) => asLine({ site: 'a', time: day * DAY, value: day }));
    const { regular, perYear } = await (await ingest({ observations: table(rows) })).exceedances();
    expect([regular, perYear[0]]).toEqual([[false], expect.closeTo(8 * 3.6525)]);
  });
});

test('views are the same bits whatever the order of rows and their split into files', async () => {
  const lines = gappyRecords(9).map((row) => `${asLine(row)},${Math.exp(row.value / 50)}`);
  const file = (rows) => `site,time,value,index\n${rows.join('\n')}`;
  const views = async (observations) => {
    const data = await ingest({ observations });
    const covariates = ['index'];
    return [await data.maxima({ covariates }), await data.exceedances({ covariates, keep: { share: 0.1 } })];
  };
  const halves = [1, 0].map((half) => file(lines.filter((_, k) => k % 2 === half).reverse()));
  expect(await views(halves)).toEqual(await views(file(lines)));
});
