import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { draftPipeline } from '../../src/config/draft/draft.js';
import { pipelineSchema } from '../../src/config/pipeline.js';
import { project } from '../support/cli.js';

async function draft(files) {
  const folder = project(files);
  const paths = Object.keys(files).map((name) => join(folder, name));
  const { text, ...rest } = await draftPipeline(paths, join(folder, 'pipeline.yaml'), new AbortController().signal);
  const pipeline = parse(text);
  pipelineSchema.parse(pipeline);
  return { ...rest, data: Object.values(pipeline.data)[0], analyses: Object.values(pipeline.analyses) };
}

const csv = (header: string, count: number, row: (k: number) => unknown[]) =>
  [header, ...Array.from({ length: count }, (_, k) => row(k).join())].join('\n');
const day = (k: number) => new Date(k * 86_400_000).toISOString().slice(0, 10);
const window = '{"type":"Polygon","coordinates":[[[0,0],[99,0],[99,99],[0,99]]]}';
const scattered = (k: number) => [(k * 37) % 97, (k * 53) % 89];

test('tells records from sites, and takes the one column left for the value, with its unit and codes', async () => {
  const { data, analyses, remarks } = await draft({
    'a.csv': csv('Station,Easting,Northing,alt', 6, (k) => [`s${k}`, ...scattered(k), k]),
    'b.csv': csv('Station,Year,Rain (mm)', 72, (k) => [`s${k % 6}`, 1990 + Math.floor(k / 6), k === 3 ? -9999 : k]),
    'README.md': 'x,y',
  });
  expect(data).toEqual({
    kind: 'stations',
    observations: 'b.csv',
    sites: 'a.csv',
    columns: { value: 'Rain (mm)' },
    unit: 'mm',
    missing: [-9999],
  });
  expect(analyses.map(({ model }) => model)).toEqual(['gev', 'max-stable']);
  expect(remarks.join()).toMatch(/Ignored .*README.md/);
});

test('gives a short daily record in a wide table monthly blocks and peaks', async () => {
  const { data, analyses } = await draft({ 'a.csv': csv('date,Bern,Sion', 1100, (k) => [day(k), ...scattered(k)]) });
  expect(data).toMatchObject({ layout: 'wide' });
  expect(analyses).toMatchObject([{ model: 'gev', block: 'month' }, { model: 'gpd' }]);
});

test('tells cases from their window, population and covariates', async () => {
  const grid = (name: string) => csv(`x,y,${name}`, 100, (k) => [5 + 10 * (k % 10), 5 + 10 * Math.floor(k / 10), k]);
  const cases = csv('id,x,y,date,age', 30, (k) => [k, ...scattered(k), day(k), k]);
  const { data, analyses } = await draft({ a: grid('pop'), b: window, c: cases, d: grid('elev') });
  expect(data).toEqual({ kind: 'events', population: 'a', window: 'b', events: 'c', covariates: 'd' });
  expect(analyses).toEqual([{ model: 'lgcp' }]);
});

test('knows a prevalence survey by its usual names', async () => {
  const { data, analyses } = await draft({
    a: csv('x,y,examined,positive,ndvi', 30, (k) => [...scattered(k), 40, k, 0.5]),
  });
  expect(data).toMatchObject({ kind: 'samples', columns: { value: 'positive', trials: 'examined' } });
  expect(analyses).toMatchObject([{ model: 'glsm', family: 'binomial' }]);
});

test('proposes kriging for measurements', async () => {
  const { analyses } = await draft({ a: csv('x,y,value', 30, (k) => [...scattered(k), Math.sin(k)]) });
  expect(analyses).toEqual([{ model: 'glsm', family: 'gaussian', nugget: true }]);
});

test.each([
  ['date,tmax,tmin\n2020-01-01,5,1', /Which column.*"tmax", "tmin".*columns: \{ value/],
  ['date,value\n01/02/2020,5', /date_order/],
  ['year,value\n2020,5', /too short/],
])('drafts %j with a question', async (a, question) => {
  expect((await draft({ a })).question).toMatch(question);
});

test.each([
  ['x,y\n1,2\n3,5', /study region/],
  ['site,lon,lat,alt\na,1,2,3', /no file holds their observations/],
  ['hello', /No file holds data/],
])('asks for the file that %j lacks', async (a, message) => {
  await expect(draft({ a })).rejects.toThrow(message);
});
