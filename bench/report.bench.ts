import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { range } from 'd3-array';
import type { Browser } from 'playwright-core';
import type { Grid } from '../src/contract/geometry.js';
import type { Manifest } from '../src/contract/manifest.js';
import { type Row, SCHEMAS, type Table, TableBuilder } from '../src/contract/tables.js';
import { Random } from '../src/numerics/random.js';
import { renderRun } from '../src/report/index.js';
import type { RunView } from '../src/report/run-view.js';
import { launchChromium } from '../validate/chromium.js';
import { drawMaxima, runGev } from '../validate/site-views.js';
import type { Finding } from '../validate/studies.js';

const [MAX_MEGABYTES, MAX_SECONDS] = [15, 3];
const random = Random.keyed(1);

function gridOf(side: number): Grid {
  return { xMin: 2, yMin: 44, dx: 12 / side, dy: 8 / side, nx: side, ny: side };
}

/** Smooth surfaces with 3% of noise in every cell, as a sampler leaves, which is what resists compression. */
function predictionsOn(
  grid: Grid,
  layers: Row<typeof SCHEMAS.predictions>[],
  places: { site: string; x: number; y: number }[] = [],
): Table {
  const cells = range(grid.nx * grid.ny).map((cell) => ({
    x: grid.xMin + ((cell % grid.nx) + 0.5) * grid.dx,
    y: grid.yMin + (Math.floor(cell / grid.nx) + 0.5) * grid.dy,
  }));
  const noisy = (value: number): number => value * Math.exp(0.03 * random.normal());
  const table = new TableBuilder(SCHEMAS.predictions);
  for (const [k, layer] of layers.entries()) {
    for (const place of [...places, ...cells]) {
      const mean = Math.exp(Math.sin(place.x + k) + Math.cos(2 * place.y));
      const [estimate, std_error, lower, upper] = [1, 0.2, 0.6, 1.5].map((factor) => noisy(factor * mean));
      table.add(Object.assign({ estimate, std_error, lower, upper }, layer, place));
    }
  }
  return table.build();
}

function runOf(grid: Grid, tables: Record<string, Table>, sites: RunView['data'][string]['sites'] = null): RunView {
  const rows = { read: 0, used: 0, missing: 0, rejected: 0 };
  const words = { findings: [], warnings: [], notes: [] };
  const manifest = {
    name: 'bench',
    run_id: 'bench',
    tailwatch_version: '0',
    engine: 'direct',
    workflow_id: null,
    status: 'published',
    finished_at: '2020-01-01',
    inputs: [],
    data: { data: { kind: 'stations', rows, sites: null, period: null, geographic: true, crs: null, ...words } },
    analyses: {
      map: { model: 'any', method: 'any', data: 'data', status: 'passed', grid, quantities: {}, curves: {}, ...words },
    },
  } as unknown as Manifest;
  const empty = Object.entries(SCHEMAS).map(([name, schema]) => [name, new TableBuilder(schema).build()]);
  return {
    manifest,
    data: { data: { sites, window: null } },
    tables: { map: { ...Object.fromEntries(empty), ...tables } },
  };
}

function network(count: number): RunView {
  const truth = { location: 30, scale: 10, shape: 0.1 };
  const { tables } = runGev(
    range(count).map(() => ({ values: drawMaxima(50, truth, random) })),
    { intervals: 'delta' },
  );
  const id = tables.fits.columns.site as string[];
  const [x, y] = [
    Float64Array.from(id, () => 2 + 12 * random.uniform()),
    Float64Array.from(id, () => 44 + 8 * random.uniform()),
  ];
  const levels = [10, 100].map((level) => ({ quantity: 'return_level', level }));
  const predictions = predictionsOn(
    gridOf(100),
    levels,
    id.map((site, k) => ({ site, x: x[k], y: y[k] })),
  );
  return runOf(gridOf(100), { ...tables, predictions }, { id, x, y });
}

function surfaces(side: number, quantities: number, times: number): RunView {
  const layers = range(quantities).flatMap((k) =>
    range(times).map((day) => ({ quantity: `quantity_${k}`, time: 864e5 * day })),
  );
  return runOf(gridOf(side), { predictions: predictionsOn(gridOf(side), layers) });
}

/** Seconds until a map answers the pointer and a site, if there is one, has opened; and the page's CPU seconds. */
async function secondsToUse(browser: Browser, file: string): Promise<{ seconds: number; cpu: number }> {
  const page = await browser.newPage({ offline: true });
  const devtools = await page.context().newCDPSession(page);
  await devtools.send('Performance.enable');
  const start = performance.now();
  await page.goto(pathToFileURL(file).href);
  await page.locator('.live .canvas').first().hover();
  await page.waitForSelector('.reading strong');
  await page.evaluate(() => document.querySelector<HTMLElement>('.matches button')?.click());
  const seconds = (performance.now() - start) / 1000;
  const { metrics } = await devtools.send('Performance.getMetrics');
  await page.close();
  return { seconds, cpu: metrics.find(({ name }) => name === 'ProcessTime')?.value ?? Number.NaN };
}

export async function run(): Promise<Finding[]> {
  const cases: Record<string, () => RunView> = {
    '5,000 stations with curves': () => network(5000),
    '512 × 512 grid, 6 quantities': () => surfaces(512, 6, 1),
    '128 × 128 grid, 3 quantities, 52 times': () => surfaces(128, 3, 52),
  };
  const folder = mkdtempSync(join(tmpdir(), 'tailwatch-bench-'));
  const browser = await launchChromium();
  const findings: Finding[] = [];
  try {
    for (const [name, build] of Object.entries(cases)) {
      const [view, file, before] = [build(), join(folder, 'report.html'), process.cpuUsage()];
      const html = renderRun(view)['report.html'];
      const { user, system } = process.cpuUsage(before);
      writeFileSync(file, html);
      const [megabytes, { seconds, cpu }] = [Buffer.byteLength(html) / 1e6, await secondsToUse(browser, file)];
      findings.push(
        { what: `${name}: drawing the maps and report`, measured: `${((user + system) / 1e6).toFixed(1)} CPU s` },
        {
          what: `${name}: size`,
          measured: `${megabytes.toFixed(1)} MB`,
          target: `under ${MAX_MEGABYTES} MB`,
          holds: megabytes < MAX_MEGABYTES,
        },
        {
          what: `${name}: usable in`,
          measured: `${seconds.toFixed(1)} s, of which ${cpu.toFixed(1)} CPU s in the page`,
          target: `under ${MAX_SECONDS} s`,
          holds: seconds < MAX_SECONDS,
        },
      );
    }
  } finally {
    await browser.close();
    rmSync(folder, { recursive: true });
  }
  return findings;
}
