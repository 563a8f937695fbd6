import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DAY, ingest, series, table } from './support.js';

const rowsOf = async (files, options = {}) => (await ingest(files, options)).rows();
const LONG = table('007,2020-01-01,1.5', '007,2020-01-02,2', "it's,2020-01-02,3");
const WIDE = "date,007,it's\n2020-01-01,1.5,\n2020-01-02,2,3\n";

test('a wide table is known by the ids of its sites, or by "layout", and is never guessed', async () => {
  const rows = await rowsOf({ observations: LONG });
  const wide = await ingest({ observations: WIDE, sites: "site,x,y\n007,0,0\nit's,0,0\n" });
  expect([await wide.rows(), wide.summary.rows]).toEqual([rows, { read: 4, used: 3, missing: 1, rejected: 0 }]);
  expect(wide.summary.warnings).toEqual([`Sites with the same coordinates: "007 = it's".`]);
  expect(await rowsOf({ observations: WIDE }, { layout: 'wide' })).toEqual(rows);
  await expect(ingest({ observations: WIDE })).rejects.toThrow(/layout: wide/);
});

test('a bad cell of a wide table is rejected alone, with its line and site', async () => {
  const data = await ingest({ observations: WIDE.replace(',3', ',3o') }, { layout: 'wide', max_rejected: 1 });
  expect(await data.rejected()).toMatchObject([{ line: 3, text: "2020-01-02,it's,3o" }]);
});

test('a row of units is passed over, but a bad first row is not', async () => {
  const under = (row: string) => ({ observations: LONG.replace('\n', `\n${row}\n`) });
  expect(await rowsOf(under(',UTC,mm'))).toEqual(await rowsOf({ observations: LONG }));
  expect(await rowsOf(under('-,-,mm'))).toEqual(await rowsOf({ observations: LONG }));
  await expect(ingest(under('a,soon,much'))).rejects.toThrow(/line 2/);
});

test('an untidy large file is accounted for alike whether or not its lines can be numbered in bulk', async () => {
  const rows = series('a', '1990-01-01', '2005-12-31');
  rows.splice(
    5000,
    0,
    '# a remark',
    ',,',
    'site,time,value',
    'a,2020-01-01',
    ' a ,\t2020-01-02, 4 ,',
    'a,2020-01-03,1,2',
    'a,x,1',
  );
  const account = async (ending: string) => {
    const data = await ingest({ observations: `Title\n${table(rows)}${ending}` });
    return { rows: data.summary.rows, rejected: await data.rejected(), last: (await data.rows()).at(-1) };
  };
  const bulk = await account('');
  expect(bulk.rejected.map(({ line }) => line)).toEqual([5006, 5008, 5009]);
  expect(await account('\n#\r#\n')).toEqual(bulk);
});

test('progress only grows, and ends at 1', async () => {
  const { shares } = await ingest({ observations: table(series('a', '1990-01-01', '2005-12-31'), 'a,x,1') });
  expect(shares).toEqual([...new Set(shares)].sort((a, b) => a - b));
  expect([shares.length > 2, shares.at(-1)]).toEqual([true, 1]);
});

test.each([
  ['a long line', () => `site,time,value\n${'a'.repeat(1.2e6)}`, /line 2: The line is over/],
  ['too many columns', () => `time${',a'.repeat(20_000)}\n`, /20,001 columns, over the limit/],
  [
    'a gzip bomb',
    () => gzipSync(Buffer.alloc(7e7, 'site,time,value\n'), { level: 5 }),
    /expands to more than 200 times/,
  ],
])('%s is refused', async (_, content, message) => {
  await expect(ingest({ observations: content() })).rejects.toThrow(message);
});

test('too many sites or vertices are refused', async () => {
  const rows = Array.from({ length: 1_000_001 }, (_, k) => `${k},2020-01-01,1.5`);
  await expect(ingest({ observations: table(rows) })).rejects.toThrow(/1,000,001 sites, over the limit/);
  const window = `{"type": "Polygon", "coordinates": [[${'[0,0],[9,0],[9,9],'.repeat(700_000)}[0,0]]]}`;
  await expect(ingest({ events: 'x,y\n2,1\n', window })).rejects.toThrow(/vertices, over the limit/);
});

const window = JSON.stringify({
  type: 'Polygon',
  coordinates: [
    [
      [0, 0],
      [5e3, 0],
      [5e3, 5e3],
      [0, 5e3],
    ],
  ],
});

test('a case without a time is kept unless time matters, and a column of counts is warned of', async () => {
  const events = 'x,y,time,cases\n1,1,2020-01-01,3\n2,2,,1\n';
  const data = await ingest({ events, window });
  expect(data.summary.warnings.join()).toMatch(/is one case, whatever its column "cases".*1 case without a time/);
  expect(await data.events()).toMatchObject({ x: Float64Array.of(1, 2), time: null });
  expect(await data.events({ timed: true })).toMatchObject({
    x: Float64Array.of(1),
    time: Float64Array.of(Date.UTC(2020, 0, 1)),
  });
  await expect(ingest({ events, window }, { period: [2020, 2021] })).rejects.toThrow(/line 3.*time is empty/);
});

const DATES = {
  iso: (date: Date) => date.toISOString().slice(0, 10),
  compact: (date: Date) => DATES.iso(date).replaceAll('-', ''),
  german: (date: Date) => DATES.iso(date).split('-').reverse().join('.'),
  american: (date: Date) => `${date.getUTCMonth() + 1}/${date.getUTCDate()}/${DATES.iso(date).slice(2, 4)}`,
  named: (date: Date) => date.toUTCString().slice(5, 16),
  serial: (date: Date) => String(date.getTime() / DAY + 25_569),
};
const saving = fc.record({
  delimiter: fc.constantFrom(',', ';', '\t', '|'),
  end: fc.constantFrom('\n', '\r\n', '\r'),
  date: fc.constantFrom(...Object.keys(DATES)),
  locale: fc.constantFrom('en-US', 'de-DE', 'fr-FR', 'de-CH'),
  encoding: fc.constantFrom('utf8', 'utf16le'),
  title: fc.boolean(),
  reversed: fc.boolean(),
  zipped: fc.boolean(),
});

function saved(rows, { delimiter, end, date, locale, encoding, title, reversed, zipped }) {
  const text = (cell) => (cell instanceof Date ? DATES[date](cell) : cell.toLocaleString(locale));
  const quoted = (cell) => (cell.includes(delimiter) || cell.includes('"') ? `"${cell.replaceAll('"', '""')}"` : cell);
  const lines = rows.map((row) => (reversed ? row.toReversed() : row).map(text).map(quoted).join(delimiter));
  const bytes = Buffer.from(`\ufeff${[...(title ? ['An export', ''] : []), ...lines].join(end)}`, encoding);
  return zipped ? gzipSync(bytes) : bytes;
}

const [first, second] = ['1998-01-13', '2005-02-01'].map((day) => new Date(day));
test.each([
  [
    'observations',
    'exceedances',
    {},
    [
      ['site', 'time', 'value'],
      ['007', first, 1234.5],
      ['Zü;"ri', second, -0.25],
    ],
  ],
  [
    'events',
    'events',
    { window },
    [
      ['x', 'y', 'time', 'type'],
      [1234.5, 2, first, 'a,b'],
      [0.25, 4000, second, 'é'],
    ],
  ],
  [
    'samples',
    'samples',
    {},
    [
      ['site', 'x', 'y', 'value', 'trials'],
      ['12E3', 1234.5, 2, 3, 1500],
      ['b|c', 0.25, 4000, 0, 9],
    ],
  ],
])('%s give the same view however they were saved', async (key, view, others, rows) => {
  const read = async (form) => (await ingest({ [key]: saved(rows, form), ...others }))[view]();
  const clean = await read({ delimiter: ',', end: '\n', date: 'iso', locale: 'en-US', encoding: 'utf8' });
  expect(clean.value ?? clean.x).toContain(key === 'samples' ? 3 : 1234.5);
  await fc.assert(
    fc.asyncProperty(saving, async (form) => {
      expect(await read(form)).toEqual(clean);
    }),
    { seed: 1, numRuns: 10 },
  );
});

test.each(['upper', 'lower'])(
  'the %s tail of a long record is exactly its most extreme values and their ties',
  async (tail) => {
    const value = (k: number) => (k * 7919) % 3001;
    const data = await ingest({ observations: table(series('a', '1990-01-01', '2009-12-31', 1, value)) });
    const all = Array.from({ length: 7305 }, (_, k) => value(k));
    const sign = tail === 'upper' ? 1 : -1;
    const bound = all.toSorted((a, b) => sign * (b - a))[Math.ceil(0.03 * all.length)];
    const { value: kept } = await data.exceedances({ tail, keep: { share: 0.03 } });
    expect([...kept]).toEqual(all.filter((one) => sign * one >= sign * bound));
  },
);
