import { expect, test } from 'vitest';
import { datasetSpec } from '../../src/ingest/spec.js';
import { ingest, series, table } from './support.js';

test('every row is used, missing or rejected, and a rejected one keeps its line and text', async () => {
  const lines = ['a,2001,1,"two\nlines"', '', 'a,2002,NA,', 'a,2003,-99.0,', 'a,2004,inf,', 'a,2005', 'a,20x6,1,'];
  const observations = `site,time,value,remark\n${lines.join('\n')}\na,2007,"5,\n,2008,1,\na,2009,2,\n`;
  const { summary, rejected } = await ingest({ observations }, { missing: [-99], max_rejected: 0.9 });
  expect(summary.rows).toEqual({ read: 9, used: 2, missing: 2, rejected: 5 });
  expect(summary.warnings[0]).toMatch(/5 rows rejected.*observations.csv, line 7, column "value": "inf"/);
  const rows = await rejected();
  expect(rows.map(({ line }) => line)).toEqual([7, 8, 9, 10, 11]);
  expect(rows[1]).toEqual({
    file: 'observations.csv',
    line: 8,
    reason: 'The row has 2 cells where the header has 4.',
    text: 'a,2005',
  });
});

test.each([
  ['a,2010-02-30,1', /"2010-02-30" is not a date/],
  ['a,2010-02-03,1_0', /"1_0" is not a finite number/],
  ['a,2010-02-03,1,5', /4 cells/],
  ['b,2010-02-03,1', /"b" is not in sites.csv/],
  ['a,1990-01-01,0', /duplicate of observations.csv, line 2/],
])('the row %s is found, with its true line, deep in a large file', async (row, reason) => {
  const observations = table(series('a', '1990-01-01', '2004-12-31'), '', row);
  const { summary, rejected } = await ingest({ observations, sites: 'site\na\n' });
  expect(summary.rows).toEqual({ read: 5480, used: 5479, missing: 0, rejected: 1 });
  expect(await rejected()).toMatchObject([{ line: 5482, text: row, reason: expect.stringMatching(reason) }]);
});

test.each([
  ['an empty file', '\n\n', /observations.csv: The file is empty/],
  ['a header alone', table(), /no rows/],
  ['no values', table('a,2001,NA'), /No value is usable/],
  ['a missing column', 'site,time,rain\na,2001,1\n', /line 1: There is no column "value".*columns: { value: rain }/],
  ['too many bad rows', table('a,2001,1', 'a,2002,abc'), /line 3, column "value": "abc".*missing.*max_rejected/],
  ['a sentinel', table('a,2001,1', 'a,2002,-9999'), /line 3, column "value": -9999 .*missing: \[-9999\]/],
  [
    'conflicting rows',
    table('a,2001,1', 'a,2001,2'),
    /conflicting.* 1.0 in observations.csv, line 2 and 2.0 in .*line 3/,
  ],
  ['a site that moves', 'site,time,value,x,y\na,2001,1,0,0\na,2002,1,0,5\n', /line 3: The site "a" has coordinates/],
  ['a binary file', Buffer.from([137, 80, 78, 71, 20, 0, 0, 0]), /Save the table as CSV/],
])('%s stops with cause and cure', async (_, observations, message) => {
  await expect(ingest({ observations })).rejects.toMatchObject({
    name: 'InputError',
    message: expect.stringMatching(message),
  });
});

test('a value that only resembles a code is kept when others are near it', async () => {
  const { summary } = await ingest({ observations: table('a,2001,8000', 'a,2002,9999') });
  expect(summary.rows.used).toBe(2);
});

test('overlapping files are used once, however many rows they share', async () => {
  const { summary } = await ingest({ observations: [table('a,2001,1', 'a,2002,2'), table('a,2002,2.0', 'a,2003,3')] });
  expect(summary.rows).toEqual({ read: 4, used: 3, missing: 0, rejected: 1 });
  expect(summary.warnings).toEqual([expect.stringMatching(/1 duplicate row.*observations2.csv, line 2/)]);
});

test('a period includes both its ends, and rows outside it count as missing', async () => {
  const observations = table(series('a', '2000-12-30', '2002-01-05'));
  const { summary } = await ingest({ observations }, { period: [2001, '2002-01-02'] });
  expect(summary.period).toEqual({ first: '2001-01-01', last: '2002-01-02' });
  expect(summary.rows).toEqual({ read: 372, used: 367, missing: 5, rejected: 0 });
  expect(summary.notes).toContain('5 rows outside the period counted as missing.');
});

test('"columns" renames parts and covariates, and a file with no site column is one site', async () => {
  const columns = { time: 'Jahr', value: `it's "Q"`, nao: 'Index' };
  const data = await ingest({ observations: `Jahr,"it's ""Q""",Index\n2001,5,0.5\n` }, { columns });
  const { sites, value, rowCovariates } = await data.maxima({ covariates: ['nao', 'absent'] });
  expect([sites.id, [...sites.x], [...value]]).toEqual([['site'], [Number.NaN], [5]]);
  expect(rowCovariates).toEqual({ nao: Float64Array.of(0.5) });
});

test('a flawed column stops only a formula that names it', async () => {
  const observations = 'site,time,value,flag,nao\na,2001,1,ok,1\na,2002,2,ok,2\na,2003,2,ok,?\n';
  const { maxima } = await ingest({ observations, sites: 'site,alt\na,-999.9\n' });
  expect((await maxima()).value).toHaveLength(3);
  await expect(maxima({ covariates: ['flag'] })).rejects.toThrow(/column "flag": The column holds text/);
  await expect(maxima({ covariates: ['nao'] })).rejects.toThrow(/line 4, column "nao"/);
  await expect(maxima({ covariates: ['alt'] })).rejects.toThrow(/sites.csv, line 2, column "alt": -999.9/);
});

test('the spec is unchanged by a second parse, and refuses a backward period', () => {
  const spec = datasetSpec.parse({ kind: 'stations', sites: 's.csv', period: [1990, '2000-06-30'], missing: -99 });
  expect(datasetSpec.parse(spec)).toEqual(spec);
  expect(datasetSpec.safeParse({ ...spec, period: { from: 2001, to: 2000 } }).success).toBe(false);
  expect(datasetSpec.safeParse({ kind: 'stations' }).success).toBe(false);
});
