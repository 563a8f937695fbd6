// Files that are read apart, and remembered, must give what reading them together does.
import { mkdtempSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { range } from 'd3-array';
import { describe, expect, test } from 'vitest';
import { deriveView, folderShelf, ingestDataset } from '../../src/ingest/index.js';
import { ALL_TIME } from '../../src/ingest/reading.js';
import { datasetSpec } from '../../src/ingest/spec.js';
import { groupFiles } from '../../src/ingest/stations/groups.js';
import { ingest, root, series, signal, sourceFile, table } from './support.js';

/** Remembers through JSON, as the ledger does. */
function memoryShelf() {
  const folder = mkdtempSync(join(root, 'shelf-'));
  const plain = folderShelf(folder);
  const entries = new Map<string, string>();
  const made: unknown[] = [];
  const remember = async (key, make) => {
    const name = JSON.stringify(key);
    if (!entries.has(name)) {
      made.push(key[0]);
      const value = await plain.remember(key, (keep) => make(async (path) => join(folder, await keep(path))));
      entries.set(name, JSON.stringify(value));
    }
    return JSON.parse(entries.get(name));
  };
  return { remember, pathOf: async (path) => path, made, opened: new Set<string>() };
}

const noise = (seed: number) => (k: number) =>
  (Math.abs(Math.sin(seed * 12.9898 + k * 78.233) * 43758.5453) % 50).toFixed(1);
const days = (site: string, from: string, to: string) =>
  series(site, from, to, 1, noise(Date.parse(from) / 1e9 + site.charCodeAt(0)));
const archive = table(days('a', '1990-01-01', '2009-12-31'), days('b', '1995-03-01', '2009-12-20'));
const dayFirst = (text: string) => text.replace(/(\d{4})-(\d\d)-(\d\d)/g, '$3/$2/$1');
const carrying = (header: string, ...rows: string[]) => `site,time,value,${header}\n${rows.join('\n')}\n`;
const SITES = 'site,x,y\na,0,0\nb,1,1\nc,2,0\n';

async function outcome(contents, options, how = {}) {
  const read = await ingest(contents, options, how).catch((error) => error);
  if (read instanceof Error) return { error: read.message };
  const { parts, summary, ...dataset } = read.dataset;
  const covariates = dataset.series.covariates.filter((name) => !dataset.unusable.some((flaw) => flaw.name === name));
  const found = {
    dataset: JSON.parse(JSON.stringify(dataset)),
    summary: { ...summary, notes: summary.notes.toSorted(), warnings: summary.warnings.toSorted() },
    rejected: await read.rejected(),
    maxima: await read.maxima({ minCoverage: 0 }),
    withMeans: await read.maxima({ minCoverage: 0, covariates, tail: 'lower', keep: { share: 0.1 } }),
    highest: await read.exceedances({ keep: { share: 0.03 }, covariates }),
    lowest: await read.exceedances({ keep: { value: 2 }, tail: 'lower' }),
  };
  return { found, parts: parts.length };
}

describe('files read apart give what they give together', () => {
  const hot = table(series('a', '2010-01-01', '2010-10-01', 1, (k) => 40 + k / 10));
  const [early, late] = [table('a,2010-01-01,3', 'b,2010-01-01,4'), table('a,2010-01-02,60', 'c,2010-01-02,1')];
  test.each([
    ['new days and a new site', 3, [archive, early, late]],
    ['a file that is all extremes', 2, [archive, hot]],
    ['a file of only a header', 3, [archive, table(), late]],
    ['bad rows in two files', 3, [`${archive}a,2011-01-01,oops\n`, early, table('a,never,1', 'b,2010-01-02,NA')]],
    ['a finer time step', 2, [archive, table('a,2010-01-01T07:30:00,3')]],
    ['rows sent again', 2, [archive, early, table('b,2010-01-01,4', 'a,2010-01-01,5', 'a,2010-01-02,1')]],
    ['rows that the archive has', 2, [archive, table('a,2009-12-31,99'), late]],
    ['dates whose order only another file shows', 2, [dayFirst(archive), dayFirst(late)]],
    ['files with both orders of date', 1, [dayFirst(archive), table('a,01/25/2010,1')]],
    ['years among dates', 1, [archive, table('a,2010,3')]],
    [
      'a value that looks like a code only beside its neighbours',
      2,
      [`${archive}a,2011-01-01,900\n`, table('a,2010-01-01,999')],
    ],
    [
      'covariates in other orders',
      3,
      [carrying('u,v', 'a,2000-01-01,1,2,3', 'a,2000-01-02,2,5,3'), carrying('V,u', 'a,2000-01-03,7,3,1'), late],
    ],
    [
      'a covariate with a code',
      2,
      [carrying('u', 'a,2000-01-01,1,2', 'a,2000-01-02,2,5'), carrying('u', 'a,2000-01-03,7,-999')],
    ],
    [
      'a covariate like a code',
      2,
      [carrying('u', 'a,2000-01-01,1,1002', 'a,2000-01-02,2,995'), carrying('u', 'a,2000-01-03,7,999')],
    ],
    ['coordinates in one file', 2, [carrying('x,y', 'a,2000-01-01,1,2,3', 'a,2000-01-02,1,2,3'), late]],
  ])('%s', async (_, parts, observations) => {
    const { found } = await outcome({ observations }, {});
    expect(found).toBeDefined();
    expect(await outcome({ observations }, {}, { shelf: memoryShelf() })).toEqual({ found, parts });
  });

  test.each([
    [/looks like a code/, [archive, table('a,2010-01-01,-9999')], {}],
    [/is not in sites.csv/, [archive, table('z,2010-01-01,1')], { max_rejected: 0 }],
    [/may be day-first or month-first/, [archive, dayFirst(late)], {}],
    [/is empty/, [archive, ''], {}],
    [/No usable row lies within/, [archive, late], { period: { from: 2020 } }],
  ])('and the same refusal: %s', async (words, observations, options) => {
    const contents = { observations, sites: SITES };
    const together = await outcome(contents, options);
    expect(together.error).toMatch(words);
    expect(await outcome(contents, options, { shelf: memoryShelf() })).toEqual(together);
  });

  test('and refuse a site that has moved', async () => {
    const observations = [carrying('x,y', 'a,2000-01-01,1,2,3'), carrying('x,y', 'a,2000-01-02,1,2,4')];
    const { error } = await outcome({ observations }, {}, { shelf: memoryShelf() });
    expect(error).toMatch(/observations2.csv, line 2.*coordinates 2.0, 4.0 here, but 2.0, 3.0 earlier/s);
  });
});

test('an old file is opened again only when the period cuts it anew, or the sites or settings change', async () => {
  const shelf = memoryShelf();
  const tonight = table('a,2010-01-01,3', 'a,2010-01-02,4');
  const opened = async (observations, { lastDay = null, sites = SITES, ...options } = {}) => {
    shelf.opened.clear();
    const { found } = await outcome({ observations, sites }, options, { shelf, lastDay });
    expect(found).toEqual((await outcome({ observations, sites }, options, { lastDay })).found);
    return [...shelf.opened];
  };
  const both = ['observations.csv', 'observations2.csv'];
  expect(await opened([archive])).toEqual(['observations.csv']);
  expect(await opened([archive, tonight], { lastDay: '2010-01-01' })).toEqual(['observations2.csv']);
  expect(await opened([archive, tonight], { lastDay: '2010-01-02' })).toEqual(['observations2.csv']);
  expect(await opened([archive, tonight], { lastDay: '2010-01-03', observations: 'other-*.csv' })).toEqual([]);
  expect(await opened([archive, tonight], { period: { from: 2000 } })).toEqual(['observations.csv']);
  expect(await opened([archive, tonight], { missing: [3] })).toEqual(both);
  expect(await opened([archive, tonight], { sites: `${SITES}d,5,5\n` })).toEqual(both);
});

test('a view of a large file is worked out once, and is exact with what comes later', async () => {
  const shelf = memoryShelf();
  const ids = range(13).map((k) => String.fromCharCode(97 + k));
  const large = table(ids.flatMap((id) => days(id, '1950-01-01', '2009-12-31')));
  const wet = table(series('a', '2010-01-01', '2012-12-31', 1, (k) => 49 + (k % 40) / 10));
  const views = async (read) => [await read.maxima(), await read.exceedances({ keep: { share: 0.01 } })];
  await views(await ingest({ observations: [large] }, {}, { shelf }));
  const tonight = await ingest({ observations: [large, wet] }, {}, { shelf });
  expect(await views(tonight)).toEqual(await views(await ingest({ observations: [large, wet] })));
  expect(shelf.made.filter((kind) => kind === 'digest')).toHaveLength(2);
});

test('stored datasets without parts, whose files all have one name, never share a view', async () => {
  const shelf = memoryShelf();
  for (const value of [1, 2]) {
    const rows = range(13).flatMap((k) => series(`s${k}`, '1950-01-01', '2009-12-31', 1, () => value));
    const folder = mkdtempSync(join(root, 'whole-'));
    const files = { observations: [sourceFile('rain.csv', table(rows))] };
    const spec = datasetSpec.parse({ kind: 'stations', observations: 'rain.csv' });
    const { parts, ...dataset } = await ingestDataset(spec, files, { folder, span: ALL_TIME, signal });
    const pathOf = async (name) => resolve(folder, name === 'observations.parquet' ? parts[0].file : name);
    const request = { view: 'block-maxima', block: 'year', tail: 'upper', minCoverage: 0.8, covariates: [] };
    const { data } = await deriveView(dataset, request, { shelf: { ...shelf, pathOf }, signal });
    expect(new Set(data.value)).toEqual(new Set([value]));
  }
});

test('a new file disturbs only its own group', () => {
  const file = (name: string, bytes: number) => ({ name, path: name, hashed: { bytes, sha256: '', copy: null } });
  const nights = range(400).map((k) => file(`night-${k}.csv`, 100_000));
  const names = (files) =>
    groupFiles([file('archive.csv', 2e9), ...files]).map((group) => group.map(({ name }) => name).join());
  const before = names(nights.toSpliced(200, 1));
  expect(before[0]).toBe('archive.csv');
  expect(before.length).toBeGreaterThan(3);
  expect(before.filter((group) => !names(nights).includes(group))).toHaveLength(1);
  expect(groupFiles(nights.slice(0, 150))).toHaveLength(1);
});
