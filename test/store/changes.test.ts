import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SCHEMAS, TableBuilder } from '../../src/contract/tables.js';
import { writeChanges } from '../../src/store/changes.js';
import { withDuckDb } from '../../src/store/duckdb.js';
import { writeGeoParquet } from '../../src/store/table-files.js';
import { parquetRows, project } from '../support/cli.js';

function compare(before, after, { rules = [], grid = null } = {}) {
  const folder = project();
  return withDuckDb({ threads: 1 }, async (connection) => {
    const write = async (name, rows) => {
      const table = new TableBuilder(SCHEMAS.predictions);
      for (const row of rows) table.add({ x: 0, y: 0, quantity: 'risk', std_error: 1, ...row });
      await writeGeoParquet(connection, table.build(), join(folder, name), null);
      return join(folder, name);
    };
    const previous = before && { path: await write('before', before), grid };
    const path = join(folder, 'changes.parquet');
    const summary = await writeChanges(
      connection,
      [{ analysis: 'a', path: await write('after', after), previous }],
      rules,
      path,
    );
    return { ...summary, rows: await parquetRows(path) };
  });
}

const sites = (estimates) => Object.entries(estimates).map(([site, estimate]) => ({ site, estimate }));

test('only a move beyond the standard error counts, and a new site has not moved', async () => {
  const { rows } = await compare(sites({ A: 5, B: 5, C: 5 }), sites({ A: 5.9, B: 3.9, C: 5, D: 50 }));
  expect(rows).toMatchObject([{ change: 'moved', site: 'B', estimate: 3.9, previous_estimate: 5, uncertainty: 1 }]);
});

test('a rule is raised and cleared where it is crossed, but not cleared by a lost estimate', async () => {
  const rules = [{ quantity: 'risk', above: 0.9 }];
  const before = sites({ A: 0.8, B: 0.95, C: 0.95, D: 0.95 });
  const { rows, alerts } = await compare(before, sites({ A: 0.91, B: 0.9, C: 0.99, D: null }), { rules });
  expect(rows.map(({ change, site }) => `${change} ${site}`)).toEqual(['cleared B', 'raised A']);
  expect(alerts).toMatchObject([{ watched: 3, raised: 1, cleared: 1, active: 2 }]);
});

test('on a first run, a rule is raised wherever it holds', async () => {
  const { rows } = await compare(null, sites({ A: 1, B: 3 }), { rules: [{ quantity: 'risk', below: 2 }] });
  expect(rows).toMatchObject([{ change: 'raised', site: 'A', rule: 'risk below 2', previous_estimate: null }]);
});

test('a cell of a new grid is compared with the old cell that holds its centre', async () => {
  const cells = (estimates) => estimates.map(([x, estimate]) => ({ x, y: 1, estimate }));
  const grid = { xMin: -10, yMin: -1, dx: 10, dy: 10, nx: 2, ny: 1 };
  const { rows } = await compare(
    cells([
      [-5, 0],
      [5, 20],
    ]),
    cells([
      [-2, 0],
      [2, 20],
      [8, 30],
      [14, 99],
    ]),
    { grid },
  );
  expect(rows).toMatchObject([{ x: 8, previous_estimate: 20 }]);
});

test('a new time is compared with the last one before it, and rules watch only the newest', async () => {
  const days = (estimates) => estimates.map((estimate, day) => ({ site: 'A', time: day * 864e5, estimate }));
  const { rows, alerts } = await compare(days([9, 1]), days([9, 1, 9]), { rules: [{ quantity: 'risk', above: 5 }] });
  const change = { time: new Date(2 * 864e5), previous_time: new Date(864e5) };
  expect(rows).toMatchObject([
    { change: 'moved', ...change },
    { change: 'raised', ...change },
  ]);
  expect(alerts).toMatchObject([{ watched: 1, raised: 1 }]);
});

test('a rule that matches nothing says so, with what it could match', async () => {
  const rules = [
    { quantity: 'risc', above: 1 },
    { quantity: 'risk', level: 50, above: 1 },
  ];
  const { alerts } = await compare(null, [{ site: 'A', level: 100, estimate: 2 }], { rules });
  expect(alerts[0].sentence).toMatch(/matches no prediction.*risk/);
  expect(alerts[1].sentence).toContain('one of: 100');
});
