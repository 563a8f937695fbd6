import { expect, test } from 'vitest';
import { ingest, series, table } from './support.js';

test('the series view lays values and covariates out by time and site, with gaps as NaN', async () => {
  const rows = [
    'b,2001-01-05,6,60',
    'a,2001-01-01,1,10',
    'a,2001-01-02,2,20',
    'a,2001-01-03,3,30',
    'b,2001-01-02,4,40',
  ];
  const observations = ['site,time,value,heat', ...rows, 'a,2001-01-05,5,50'].join('\n');
  const { times, value, rowCovariates } = await (await ingest({ observations })).timeTable(['heat']);
  expect([...times.step]).toEqual([0, 1, 2, 4]);
  expect(times.start[3]).toBe(Date.UTC(2001, 0, 5));
  expect([...value]).toEqual([1, Number.NaN, 2, 4, 3, Number.NaN, 5, 6]);
  expect(rowCovariates.heat).toEqual(value.map((each) => 10 * each));
});

test('daily values read at different hours share their date', async () => {
  const at = (site, hour) => [1, 2, 3, 4, 5].map((day) => `${site},2001-01-0${day}T${hour}:00:00,${day}`);
  const { value } = await (await ingest({ observations: table(at('a', '07'), at('b', '18')) })).timeTable();
  expect([...value]).toEqual([1, 1, 2, 2, 3, 3, 4, 4, 5, 5]);
});

test('a site with a finer step than the network is refused by name', async () => {
  const steps = Object.entries({ a: 1, b: 1, c: 0.25 });
  const observations = table(...steps.map(([site, step]) => series(site, '2001-01-01', '2001-01-09', step)));
  await expect((await ingest({ observations })).timeTable()).rejects.toThrow(/"c" has several values on 2001-01-01/);
});
