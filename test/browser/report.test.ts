import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { renderRun } from '../../src/report/index.js';
import { fitFrame } from '../../src/report/map/frame.js';
import { launchChromium } from '../../validate/chromium.js';
import { cellRows, GRID, runOf } from '../report/runs.js';

const HOSTILE = '<img src=x onerror=alert(1)></script>';
const FRAME = fitFrame({ xMin: 0, xMax: 100, yMin: 0, yMax: 80 }, false);
const [JUNE, JULY] = [Date.UTC(2020, 5, 1), Date.UTC(2020, 6, 1)];
const stations = [
  { site: 'Alder', x: 20, y: 20 },
  { site: HOSTILE, x: 70, y: 60 },
  { site: 'Birch', x: 80, y: 20 },
  { site: 'Cedar', x: 20, y: 60 },
];
const corners = [
  [0, 0],
  [100, 0],
  [100, 80],
  [0, 80],
  [0, 0],
];
const parts = {
  stations,
  window: [[corners]],
  predictions: [
    ...cellRows(GRID, (x) => x, { level: 10, std_error: 2.5, lower: 1, upper: 99 }),
    ...cellRows(GRID, (x, y) => 1000 + x + y / 10, { std_error: 7 }),
    ...cellRows(GRID, (x) => x / 100, { quantity: 'relative_risk', level: null, time: JUNE }),
    ...cellRows(GRID, (x) => x / 10, { quantity: 'relative_risk', level: null, time: JULY }),
    ...stations.map((station) => ({ ...station, quantity: 'return_level', level: 10, estimate: station.x + 0.5 })),
  ],
  fits: stations.map(({ site }) => ({ site, status: 'warning', reason: `Short record at ${site}.`, n: 30 })),
  parameters: stations.map(({ site, x }) => ({ site, parameter: 'shape', estimate: x / 1000 })),
  curves: stations.flatMap(({ site }) =>
    ['return_level', 'qq'].flatMap((curve) =>
      [1, 2, 3].map((x) => ({ site, curve, x, observed: x, fitted: x, lower: x - 1, upper: x + 1 })),
    ),
  ),
};

const folder = mkdtempSync(join(tmpdir(), 'tailwatch-report-'));
let [browser, page, complaints] = [];

function write(name, run) {
  writeFileSync(join(folder, name), renderRun(run)['report.html']);
  return pathToFileURL(join(folder, name)).href;
}
const passed = write('passed.html', runOf(parts));

async function open(url = passed, options = {}) {
  page = await browser.newPage({ offline: true, viewport: { width: 1280, height: 900 }, ...options });
  page.setDefaultTimeout(20_000);
  complaints = [];
  page.on('console', (message) => complaints.push(message.text()));
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('dialog', (dialog) => complaints.push(dialog.message()));
  page.on(
    'request',
    (request) => request.url() === url || request.url().startsWith('data:') || complaints.push(request.url()),
  );
  await page.goto(url);
  if (options.javaScriptEnabled !== false) await page.waitForSelector('.live');
}

/** Acts where the coordinates lie on the first map, while it is not zoomed. */
async function at(x, y, action = 'hover') {
  const map = page.locator('.canvas').first();
  const { width } = await map.boundingBox();
  const [u, v] = FRAME.toPixel([x, y]).map((pixel) => (pixel * width) / FRAME.width);
  await map[action]({ position: { x: u, y: v } });
  return (await page.locator('.reading').innerText()).split('\n');
}

const captions = () => page.locator('.explorer figcaption').allInnerTexts();

beforeAll(async () => {
  browser = await launchChromium();
});
afterEach(async () => {
  await page.close();
  expect(complaints).toEqual([]);
});
afterAll(async () => {
  await browser?.close();
  rmSync(folder, { recursive: true });
});

test('hovering gives the value of the cell or the station, with its uncertainty', async () => {
  await open();
  expect((await at(45, 35)).slice(1)).toEqual(['45 mm', '95% interval 1 to 99', 'Standard error 2.5']);
  expect(await at(80, 20)).toEqual(['Birch', '80.5 mm']);
});

test('the switches change level, quantity, time and the measure of uncertainty', async () => {
  await open();
  const picture = () => page.locator('.surface image').first().getAttribute('href');
  await page.getByLabel('Beside it').selectOption('upper');
  expect(await captions()).toEqual([
    '10-year return level\nEstimate (mm)',
    '10-year return level\nUpper 95% limit (mm)',
  ]);
  await page.locator('[name=level]').selectOption({ label: '100' });
  expect(await at(45, 35)).toContain('1048.5 mm');

  await page.getByLabel('Quantity').selectOption({ label: 'Relative risk' });
  expect(await at(45, 35)).toContain('4.5');
  const [july, legend] = [await picture(), await page.locator('.legend').first().innerHTML()];
  await page.getByRole('slider').press('ArrowLeft');
  expect(await captions()).toContain('Relative risk, 2020-06-01\nEstimate');
  expect(await at(45, 35)).toContain('0.45');
  expect(await picture()).not.toBe(july);
  expect(await page.locator('.legend').first().innerHTML()).toBe(legend);
});

test('zooming and dragging move both maps, and the values with them', async () => {
  await open();
  await page.getByLabel('Zoom in').click();
  // Doubled about the centre, x = 65 lies where x = 80 did.
  expect(await at(80, 50)).toContain('65 mm');
  const beforeDrag = await page.locator('.surface').first().getAttribute('transform');
  await page.mouse.down();
  await at(40, 50);
  await page.mouse.up();
  expect(await at(80, 50)).toContain('85 mm');
  // The surface is drawn afresh a moment after the drag, and the reading must outlast that.
  await expect
    .poll(() => page.locator('.surface').first().getAttribute('transform'), { timeout: 20_000 })
    .not.toBe(beforeDrag);
  expect(await page.locator('.reading').innerText()).toContain('85 mm');
  const [first, second] = await Promise.all(
    (await page.locator('.ground').all()).map((g) => g.getAttribute('transform')),
  );
  expect(second).toBe(first);
  await page.locator('.canvas').first().press('0');
  expect(await at(75, 45)).toContain('75 mm');
});

test('a click on a station opens its parameters and curves, and its name is only ever text', async () => {
  await open();
  expect(await at(70, 60)).toContain(HOSTILE);
  await at(70, 60, 'click');
  const site = page.locator('.site');
  expect(await site.locator('h3').first().innerText()).toBe(HOSTILE);
  expect(await site.locator('figcaption').allInnerTexts()).toEqual([`Return level: ${HOSTILE}`, `Qq: ${HOSTILE}`]);
  expect(await site.innerText()).toMatch(/Short record at <img.*95% band.*70\.5.*shape\s+0\.07/s);
  expect(await page.locator('img[src=x]').count()).toBe(0);
});

test('a site can be found, opened and closed with the keyboard alone', async () => {
  await open();
  await page.getByLabel('Find a site').pressSequentially('bir');
  await page.keyboard.press('Enter');
  expect(await page.locator('.site:focus h3').first().innerText()).toBe('Birch');
  await page.keyboard.press('Escape');
  expect(await page.locator('.site').isVisible()).toBe(false);
  expect(await page.locator('input:focus').inputValue()).toBe('bir');
});

test('on a phone nothing overflows, a tap reads a value and a second tap opens the site', async () => {
  await open(passed, { viewport: { width: 360, height: 740 }, hasTouch: true });
  expect(await at(45, 35, 'tap')).toContain('45 mm');
  expect(await at(70, 60, 'tap')).toContain(HOSTILE);
  expect(await page.locator('.site').isVisible()).toBe(false);
  await at(70, 60, 'tap');
  expect(await page.locator('.site').isVisible()).toBe(true);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
});

test('a run that failed its check says so at the top and on each live map', async () => {
  await open(write('failed.html', runOf({ ...parts, analysis: { status: 'unconverged', reason: 'R-hat is 1.4.' } })));
  expect(await page.getByRole('alert').innerText()).toContain('R-hat is 1.4.');
  const banner = 'Do not rely on this map: the analysis did not converge.';
  expect(await page.locator('figure .banner').allInnerTexts()).toEqual([banner, banner]);
});

test('still maps stand in for the live ones in print and with scripts off', async () => {
  await open();
  expect(await page.locator('img:visible').count()).toBe(0);
  await page.emulateMedia({ media: 'print' });
  expect(await page.locator('img:visible').count()).toBe(5);
  await page.close();
  await open(passed, { javaScriptEnabled: false });
  expect(await page.locator('img:visible').count()).toBe(5);
  expect(await page.locator('button, select, input').count()).toBe(0);
});
