import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadPipeline } from '../../../../src/config/load.js';
import { parquetRows, project, published } from '../../../support/cli.js';

const PHOENIX = { location: 114.6927, scale: 1.931, shape: -0.09 };
const CAPPED = { site: 'phoenix', strike: 118, limit: 125, rate: 1000 };
const stations = { kind: 'stations', sites: 'sites.csv' };

function folderOf(cover, source = {}, more = {}) {
  return project({
    'sites.csv': 'site,lon,lat\nphoenix,-112.0,33.43\nmesa,-111.8,33.42\n',
    'pipeline.yaml': {
      data: { other: stations, heat: stations },
      analyses: {
        cover: { model: 'pricing', from: 'summers', contracts: [CAPPED], ...cover },
        summers: { model: 'gev', data: 'heat', fixed: PHOENIX, ...source },
        ...more,
      },
    },
  });
}
const load = (...keys) => loadPipeline(join(folderOf(...keys), 'pipeline.yaml'));

test("stated sources give Erhardt's Phoenix premium from a pipeline file", async () => {
  const keys = { loading: 0.0001, simulations: 10_000, contracts: [CAPPED, { ...CAPPED, site: 'mesa' }] };
  const folder = folderOf(keys, undefined, {
    storms: { model: 'max-stable', data: 'heat', fixed: { ...PHOENIX, range: 100, smooth: 1 } },
    joint: { model: 'pricing', from: 'storms', shards: 3, ...keys },
  });
  const { run } = await published(folder, '--engine', 'direct');
  const [apart, joint] = await Promise.all(
    ['cover', 'joint'].map((name) => parquetRows(join(run, name, 'prices.parquet'), "contract = 'phoenix'")),
  );
  for (const [{ premium }] of [apart, joint]) expect(premium).toBeCloseTo(280.66, 2);
  expect(joint[0].portfolio_premium).toBeGreaterThan(apart[0].portfolio_premium + 20);
});

test("pricing takes its source's dataset, and runs after it", async () => {
  expect((await load({})).analyses).toMatchObject([{ name: 'summers' }, { name: 'cover', data: 'heat' }]);
});

test.each([
  [{ from: 'sumers' }, {}, /from.*names no analysis. Did you mean "summers"/],
  [{ from: 'cover' }, {}, /names a pricing analysis, but pricing needs gev or max-stable. Name one of: summers/],
  [{}, { model: 'gpd' }, /line \d+.*names a gpd analysis.*Add a gev or max-stable analysis/],
  [{ data: 'other' }, {}, /differs from "heat"/],
  [{}, { tail: 'lower' }, /limit.*must be below the strike/],
  [{ contracts: [] }, {}, /contracts.*is missing or empty/],
  [{ contracts: [{ ...CAPPED, payoff: 'flat' }] }, {}, /limit.*no meaning for a flat payoff/],
  [{ contracts: [{ site: 'mesa', strike: 1, payoff: 'capped' }] }, {}, /limit.*is missing/],
  [{ contracts: [CAPPED, { ...CAPPED, site: 'mesa', name: 'phoenix' }] }, {}, /as another is/],
])('%j from a source with %j is refused on loading', async (cover, source, message) => {
  await expect(load(cover, source)).rejects.toMatchObject({
    name: 'InputError',
    message: expect.stringMatching(message),
  });
});
