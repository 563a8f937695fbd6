import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadPipeline } from '../../src/config/load.js';
import { project } from '../support/cli.js';

const HEAD = 'data:\n  rain:\n    kind: stations\n    observations: rain.csv\nanalyses:\n';
const load = (text) => loadPipeline(join(project({ 'p.yaml': text }), 'p.yaml'));

test('defaults are filled in, and the filled pipeline loads to itself', async () => {
  const { resolved, output, store, folder } = await load(
    `${HEAD}  levels: {model: gev}\n  storms: {model: max-stable}`,
  );
  expect(resolved).toMatchObject({ version: 1, seed: 1, analyses: { levels: { data: 'rain', min_blocks: 10 } } });
  expect([output, store]).toEqual([join(folder, 'out'), join(folder, 'out', 'store')]);
  expect((await load(JSON.stringify(resolved))).resolved).toEqual(resolved);
});

test('an analysis comes after the one that it depends on', async () => {
  const { analyses } = await load(`${HEAD}  a: {model: max-stable, nested_in: b}\n  b: {model: max-stable}`);
  expect(analyses.map(({ name }) => name)).toEqual(['b', 'a']);
});

test('a file saved as UTF-16 with Windows line ends is read', async () => {
  const text = `\ufeffname: Zürich\n${HEAD}  levels: {model: gev}`.replaceAll('\n', '\r\n');
  expect((await load(Buffer.from(text, 'utf16le'))).name).toBe('Zürich');
});

test.each([
  [
    '  a:\n    model: gev\n    return_period: [10]',
    /line 8, column 5: .*not a known key\. Did you mean "return_periods"/,
  ],
  ['  a:\n    model: gve', /line 7.*cannot be "gve"\. Did you mean "gev"/],
  ['  a:\n    tail: upper', /line 6.*"analyses.a.model" is missing.*gev, gpd/],
  ['  a:\n    model: gev\n    min_blocks: ten', /line 8.*must be a number, not "ten"/],
  ['  a:\n    model: gev\n    grid: {nx: 0, ny: 3}', /"analyses.a.grid.nx" must be above 0/],
  ['  a:\n    model: gev\n    grid: {cel: 3}', /Did you mean "cell"/],
  ['  a:\n    model: gev\n    block: yearly', /cannot be "yearly".*year/],
  ['  a:\n    model: gev\n    location: x * y', /cannot read the term "x \* y"/],
  ['  a: {model: gev, data: rian}', /Did you mean "rain"/],
  ['  ../a: {model: gev}', /cannot name a folder/],
  ['  data: {model: gev}', /name that runs use/],
  ['  a: {model: gev}\n  A: {model: gev}', /only in case/],
  ['  a: {model: gev}\n  a: {model: gpd}', /line 7.*unique/],
  ['  a: {model: max-stable, nested_in: a}', /depends on itself/],
  ['  a:\n\tmodel: gev', /line 7.*not valid YAML/],
  ['  {}', /is empty\. Add an analysis/],
])('a mistake is named with its line and cure: %j', async (analyses, message) => {
  await expect(load(HEAD + analyses)).rejects.toThrow(message);
});
