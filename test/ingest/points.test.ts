import { expect, test } from 'vitest';
import { ingest } from './support.js';

const box = (x0: number, y0: number, x1: number, y1: number) => [
  [x0, y0],
  [x1, y0],
  [x1, y1],
  [x0, y1],
  [x0, y0],
];
const polygons = (...coordinates: number[][][][]) =>
  JSON.stringify({ type: 'Feature', properties: { units: 'metres' }, geometry: { type: 'MultiPolygon', coordinates } });
const window = polygons([box(0, 0, 100, 10), box(40, 4, 50, 6)]);
const failure = (promise: Promise<unknown>) => promise.then(() => '', String);

test('keeps repeated cases, and rejects those outside the window without showing where they are', async () => {
  const events = 'x,y,type\n2,2,b\n2,2,b\n0,0,a\n45.678,5,a\n,,a\n7.891o,1,a\n';
  const data = await ingest({ events, window }, { max_rejected: 0.2 });
  expect(data.summary).toMatchObject({ rows: { read: 6, used: 3, missing: 1, rejected: 2 }, distance_unit: 'm' });
  const rejected = await data.rejected();
  expect(rejected).toMatchObject([{ line: 5, reason: 'The case lies outside the window.', text: null }, { line: 7 }]);
  expect(JSON.stringify([data.summary, rejected])).not.toMatch(/45\.678|7\.891/);
  const { x, time, type } = await data.events();
  expect([[...x], time, type]).toEqual([[0, 2, 2], null, { names: ['a', 'b'], index: Int32Array.of(0, 1, 1) }]);
});

test.each([
  ['x,y\n1,55.123\n2,66\n', /were swapped/],
  ['55.123,4\n66,5\n', /row of column names/],
  ['x;y\n55.123;4\n', /decimal mark/],
])('refuses %j without quoting a location', async (events, cure) => {
  const message = await failure(ingest({ events, window }));
  expect(message).toMatch(cure);
  expect(message).not.toContain('55.123');
});

test.each([
  ['x,y,time\n', {}],
  ['x,y,time\n1,1,2020-01-01\n', { period: [2021, 2022] }],
  ['x,y,type\n1,1,a\n', { types: 'b' }],
])('warns when %j leaves no case', async (events, options) => {
  const data = await ingest({ events, window }, options);
  expect(data.summary.warnings.join()).toMatch(/no cases/);
  expect((await data.events()).x).toHaveLength(0);
});

test('reads a renamed population, and refuses a negative one', async () => {
  const read = (last: number) =>
    ingest(
      { events: 'x,y\n1,1\n', window, population: `x,y,people\n1,1,5\n3,1,0\n1,3,${last}\n` },
      { columns: { population: 'people' } },
    );
  expect((await (await read(7)).events()).population?.layers).toEqual({
    population: Float64Array.of(5, 0, 7, Number.NaN),
  });
  expect(await failure(read(-7))).toMatch(/line 4: The population -7 is negative/);
});

test('keeps cases on both sides of the antimeridian together', async () => {
  const islands = polygons([box(170, 0, 180, 9)], [box(-180, 0, -175, 9)]);
  const data = await ingest({ events: 'lon,lat\n-178,1\n175,1\n', window: islands });
  expect([...(await data.events()).x].sort()).toEqual([175, 182]);
});

test.each([
  ['trials', ['1,2', ',2', '1,', '0,0', '3,2', '1,2.5'], [/more than the row's trials/, /whole number/]],
  ['exposure', ['1,2', ',2', '1,', '0,0', '1,-2', '1,0'], [/negative exposure/, /no exposure/]],
])('tells missing samples from impossible ones by their %s', async (effort, rows, reasons) => {
  const samples = [`x,y,value,${effort}`, ...rows.map((row) => `1,1,${row}`)].join('\n');
  const data = await ingest({ samples }, { max_rejected: 1 });
  expect(data.summary.rows).toEqual({ read: 6, used: 1, missing: 3, rejected: 2 });
  expect(await data.rejected()).toMatchObject(reasons.map((reason) => ({ reason: expect.stringMatching(reason) })));
});

test('fills a covariate from the grid or leaves the sample out, however the files are split', async () => {
  const [head, a, b, c] = ['site,x,y,value,elev,lon,lat\n', '10,1,1,4,9,0,0\n', '2,3,1,5,,0,0\n', '3,3,3,6,,0,0\n'];
  const view = async (samples: string[]) =>
    (await ingest({ samples, covariates: 'x,y,elev\n1,1,1\n3,1,2\n1,3,3\n' })).samples(['elev']);
  const whole = await view([head + a + b + c]);
  expect(whole.sites).toMatchObject({
    id: ['2', '10'],
    x: Float64Array.of(3, 1),
    covariates: { elev: Float64Array.of(2, 9) },
  });
  expect(whole.notes).toContain('1 sample without "elev" left out: "3".');
  expect(await view([head + c, head + b + a])).toEqual(whole);
});

test("a spreadsheet's row of totals is no sample", async () => {
  const samples = 'site,x,y,value\na,1,1,2\nb,2,2,3\nTotal,3,3,5\n';
  expect(await failure(ingest({ samples }))).toMatch(/line 4.*"Total" marks a summary/);
});
