import { SCHEMAS, TableBuilder } from '../../src/contract/tables.js';

export const GRID = { xMin: 0, yMin: 0, dx: 10, dy: 10, nx: 10, ny: 8 };

/** A row of `predictions` for each cell, less those where `valueAt` gives undefined. */
export function cellRows(grid, valueAt, shared = {}) {
  return Array.from({ length: grid.nx * grid.ny }, (_, cell) => {
    const x = grid.xMin + ((cell % grid.nx) + 0.5) * grid.dx;
    const y = grid.yMin + (Math.floor(cell / grid.nx) + 0.5) * grid.dy;
    return { x, y, quantity: 'return_level', level: 100, estimate: valueAt(x, y), ...shared };
  }).filter(({ estimate }) => estimate !== undefined);
}

export function tableOf(schema, rows) {
  return rows.reduce((builder, row) => builder.add(row), new TableBuilder(schema)).build();
}

/** A run of one analysis, `levels`. Stations are `{ site, x, y }`; the common tables are given as rows. */
export function runOf({ stations = [], window = null, geographic = false, analysis = {}, own = {}, ...rows }) {
  const summary = {
    model: 'gev',
    method: 'mle',
    data: 'rain',
    status: 'passed',
    reason: null,
    grid: GRID,
    quantities: { return_level: { title: '{level}-year return level', unit: 'mm', scale: 'sequential' } },
    curves: {},
    findings: [],
    warnings: [],
    ...analysis,
  };
  const dataset = {
    kind: 'stations',
    rows: { read: 12345, used: 12000, missing: 338, rejected: 7 },
    sites: stations.length,
    period: { first: '1950-01-01', last: '2020-12-31' },
    unit: 'mm',
    geographic,
    crs: null,
    distance_unit: null,
    notes: ['Dates were read as year-month-day.'],
    warnings: [],
  };
  const column = (name) => Float64Array.from(stations, (station) => station[name]);
  const common = Object.entries(SCHEMAS).map(([name, schema]) => [name, tableOf(schema, rows[name] ?? [])]);
  return {
    manifest: {
      tailwatch_version: '0.1.0',
      run_id: 'run-1',
      name: 'Rainfall',
      status: summary.status === 'passed' ? 'published' : summary.status,
      engine: 'direct',
      workflow_id: null,
      finished_at: '2021-03-04T05:06:07.000Z',
      pipeline: { name: 'Rainfall', seed: 42 },
      inputs: [{ file: 'rain.csv', bytes: 2048, sha256: 'ab'.repeat(32) }],
      data: { rain: dataset },
      analyses: { levels: summary },
    },
    data: { rain: { sites: { id: stations.map(({ site }) => site), x: column('x'), y: column('y') }, window } },
    tables: { levels: { ...Object.fromEntries(common), ...own } },
  };
}
