import { expect, test } from 'vitest';
import { ingest, table } from './support.js';

async function read(observations: string, options = {}) {
  const data = await ingest({ observations }, options);
  const times = (await data.rows()).map(({ time }) => time.replace(' 00:00:00', ''));
  return { times, said: [...data.summary.notes, ...data.summary.warnings].join('\n') };
}
const column = (...times: string[]) => table(times.map((time, k) => `s${k},${time},1`));

test.each([
  [
    ['36526', '43831.75', '59', '61', '25569'],
    ['2000-01-01', '2020-01-01 18:00:00', '1900-02-28', '1900-03-01', '1970-01-01'],
    /Excel serial/,
  ],
  [['13/01/98', '01/02/05'], ['1998-01-13', '2005-02-01'], /1930 to 2029/],
  [['1/13/20', '2/1/30 15:30'], ['2020-01-13', '1930-02-01 15:30:00'], /month-first/],
  [['13-Jan-20', '"Feb 1, 85"'], ['2020-01-13', '1985-02-01'], /two-digit/],
  [['1858-00-00', '1859-03-00', '1860-04-05'], ['1858-01-01', '1859-03-01', '1860-04-05'], /month or day of 00/],
])('%j are read, and the reading is stated', async (written, times, said) => {
  expect(await read(column(...written))).toEqual({ times, said: expect.stringMatching(said) });
});

test('a two-digit year that could come first or last needs date_order', async () => {
  const text = column('20-01-13', '20-02-01');
  await expect(read(text)).rejects.toThrow(/line 2.*start or end with its year.*year-first/);
  expect((await read(text, { date_order: 'year-first' })).times).toEqual(['2020-01-13', '2020-02-01']);
  expect((await read(text, { date_order: 'day-first' })).times).toEqual(['2013-01-20', '2001-02-20']);
});

test.each([
  ['13/01/2020', '14/01/2020', '15/01/20'],
  ['2020-01-13', '2020-01-14', '43831'],
  ['1990', '1991', '19922'],
])('among %s and %s, a stray %s is rejected', async (...times) => {
  await expect(read(column(...times))).rejects.toThrow(/line 4, column "time"/);
});

test.each([
  ['yr,mo,dy,hr', '2020,2,1,6', '2020-02-01 06:00:00'],
  ['Year,Month,Day,Time', '2020,Feb,01,6:30', '2020-02-01 06:30:00'],
  ['date,hour,minute', '2020-02-01,24,0', '2020-02-02'],
  ['year,doy', '2020,61', '2020-03-01'],
])('a time is put together from %s', async (names, cells, time) => {
  expect((await read(`${names},value\n${cells},1\n`)).times).toEqual([time]);
});

test('the summary tells of time steps and gaps', async () => {
  const days = [1, 2, 3, 4, 5, 6, 9, 10].map((day) => `a,2020-01-${day},1`);
  expect((await read(table(days))).said).toMatch(/Time step: 1 day at 1 site. Gaps: 20% of the steps/);
});
