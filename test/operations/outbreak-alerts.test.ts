import { join } from 'node:path';
import { expect, test } from 'vitest';
import { rectangle } from '#dist/validate/lgcp-runs.js';
import { background, daysAgo, QUICK } from '../models/points/space-time/cases.js';
import { parquetRows, project, published } from '../support/cli.js';

const dateOf = (time) => new Date(time).toISOString().slice(0, 10);

test('an alert is raised once, holds while the steps roll on, and clears on nights without cases', async () => {
  const rows = [...background(150, () => 0.3), ...Array(12).fill([3, 3, daysAgo(0)])];
  const folder = project({
    'events.csv': ['x,y,time', ...rows.map(([x, y, time]) => `${x},${y},${dateOf(time)}`)].join('\n'),
    'window.geojson': JSON.stringify({ type: 'MultiPolygon', coordinates: rectangle(10, 8) }),
    'pipeline.yaml': {
      data: { cases: { kind: 'events', events: 'events.csv', window: 'window.geojson' } },
      analyses: { risk: { model: 'lgcp', ...QUICK, time: { step: 'week', last: 3 } } },
      alerts: [{ quantity: 'excess_probability', level: 2, above: 0.95 }],
    },
  });
  const night = async (days) => {
    const { manifest, run } = await published(folder, '--engine', 'direct', '--as-of', dateOf(daysAgo(days)));
    return { ...manifest.changes.alerts[0], rows: await parquetRows(join(run, 'changes.parquet'), 'rule IS NOT NULL') };
  };
  const step = (days) => new Date(daysAgo(days + 6));

  expect(await night(1)).toMatchObject({ watched: 20, active: 0, rows: [] });
  expect(await night(0)).toMatchObject({
    active: 1,
    rows: [{ change: 'raised', x: 3, y: 3, time: step(0), previous_time: step(1) }],
  });
  expect(await night(-1)).toMatchObject({ active: 1, rows: [] });
  expect(await night(-7)).toMatchObject({
    active: 0,
    rows: [{ change: 'cleared', x: 3, y: 3, time: step(-7), previous_time: step(-1) }],
  });
});
