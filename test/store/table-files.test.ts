import { join } from 'node:path';
import { expect, test } from 'vitest';
import { WGS84 } from '../../src/contract/crs/system.js';
import { SCHEMAS, TableBuilder } from '../../src/contract/tables.js';
import { withDuckDb } from '../../src/store/duckdb.js';
import { writeGeoParquet } from '../../src/store/table-files.js';
import { project, query } from '../support/cli.js';

async function written(geographic) {
  const table = new TableBuilder(SCHEMAS.predictions);
  table.add({ site: "O'Hare", x: 1.5, y: -2, time: Date.UTC(1900, 0, 1), estimate: Number.NaN, upper: Infinity });
  for (let cell = 0; cell < 5000; cell++) table.add({ estimate: cell });
  const path = join(project(), 'predictions.parquet');
  await withDuckDb({}, (connection) => writeGeoParquet(connection, table.build(), path, geographic ? WGS84 : null));
  const [{ geo }] = await query(`SELECT decode(value) AS geo FROM parquet_kv_metadata('${path}')`);
  return { path, geo: JSON.parse(geo) };
}

test('NaN and infinity are published as null, and coordinates as points', async () => {
  const { path } = await written(true);
  const rows = await query(`SELECT site, time, estimate, upper, ST_AsText(geometry) AS point FROM '${path}'`);
  expect(rows[0]).toEqual({
    site: "O'Hare",
    time: new Date('1900-01-01T00:00Z'),
    estimate: null,
    upper: null,
    point: 'POINT (1.5 -2)',
  });
  expect(rows.at(-1)).toEqual({ site: null, time: null, estimate: 4999, upper: null, point: null });
});

test('planar coordinates are not passed off as WGS84', async () => {
  const [planar, geographic] = [await written(false), await written(true)];
  expect(planar.geo).toMatchObject({ version: '1.1.0', columns: { geometry: { encoding: 'WKB', crs: null } } });
  expect(geographic.geo.columns.geometry).not.toHaveProperty('crs');
});
