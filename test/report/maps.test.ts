import { describe, expect, test } from 'vitest';
import { renderRun } from '../../src/report/index.js';
import { colourAt, colourAtPixel, legendColours, textsOf } from './pictures.js';
import { cellRows, GRID, runOf } from './runs.js';

const BOUNDS = { xMin: 0, xMax: 100, yMin: 0, yMax: 80 };
const WHITE = '#ffffff';
const slope = cellRows(GRID, (x) => x);
const mapOf = (parts) => renderRun(runOf(parts))['levels/maps/return_level_100.svg'];
const valued = (stations, valueAt) =>
  stations.map((station) => ({ ...station, quantity: 'return_level', level: 100, estimate: valueAt(station) }));
const square = (low, high) => [
  [low, low],
  [high, low],
  [high, high],
  [low, high],
  [low, low],
];

describe('files', () => {
  test('each quantity and level has a PNG and an SVG, and so has its standard error', () => {
    const predictions = [
      ...cellRows(GRID, (x) => x, { std_error: 2 }),
      ...cellRows(GRID, (x) => x, { quantity: 'intensity', level: null }),
    ];
    const files = renderRun(runOf({ predictions }));
    const stems = ['return_level_100', 'return_level_100_std_error', 'intensity'];
    expect(Object.keys(files).filter((path) => !/(tif|geojson)$/.test(path))).toEqual([
      'report.html',
      ...stems.flatMap((stem) => [`levels/maps/${stem}.svg`, `levels/maps/${stem}.png`]),
    ]);
    expect(Buffer.from(files['levels/maps/intensity.png']).toString('latin1', 1, 4)).toBe('PNG');
    expect(textsOf(files['levels/maps/return_level_100_std_error.svg'])).toContain('Standard error (mm)');
  });

  test('awkward quantity names stay inside the folder and apart from each other', () => {
    const predictions = ['../a', '..\\a'].flatMap((quantity) => cellRows(GRID, (x) => x, { quantity, level: null }));
    const paths = Object.keys(renderRun(runOf({ predictions }))).filter((path) => path.endsWith('.svg'));
    expect(paths).toEqual(['levels/maps/_._a.svg', 'levels/maps/_._a-2.svg']);
  });

  test('the same run gives the same bytes, and other words give another PNG', () => {
    const [first, second] = [1, 2].map(() => renderRun(runOf({ predictions: slope })));
    const reworded = renderRun(runOf({ predictions: slope, analysis: { model: 'gpd' } }));
    const png = 'levels/maps/return_level_100.png';
    expect(Buffer.compare(first[png], second[png])).toBe(0);
    expect(first['report.html']).toBe(second['report.html']);
    expect(Buffer.compare(first[png], reworded[png])).not.toBe(0);
  });

  test.each([
    ['one site', [{ site: 'a', x: 1, y: 2 }]],
    ['sites without coordinates', ['a', 'b'].map((site) => ({ site, x: Number.NaN, y: Number.NaN }))],
  ])('%s: no map', (_, stations) => {
    const run = runOf({ stations, predictions: valued(stations, () => 5), analysis: { grid: null } });
    expect(Object.keys(renderRun(run))).toEqual(['report.html']);
  });
});

describe('surface', () => {
  test('a hot cell in the north-east is drawn at the upper right in the top colour', () => {
    const svg = mapOf({ predictions: cellRows(GRID, (x, y) => (x === 85 && y === 65 ? 10 : 0)) });
    const [read, colours] = [colourAtPixel(svg), legendColours(svg)];
    // 100 units span 594 pixels, inside a margin of 18.
    expect(read([18 + 5.94 * 85, 18 + 5.94 * (80 - 65)])).toBe(colours.at(-1));
    expect(read([18 + 5.94 * 85, 18 + 5.94 * 65])).toBe(colours[0]);
    expect(read([18 + 5.94 * 15, 18 + 5.94 * (80 - 65)])).toBe(colours[0]);
  });

  test('every value takes the colour that the legend gives it', () => {
    const svg = mapOf({ predictions: slope });
    const at = colourAt(svg, BOUNDS);
    expect(textsOf(svg).join(' ')).toContain('Estimate (mm) 0 10 20 30 40 50 60 70 80 90 100');
    expect([5, 15, 25, 35, 45, 55, 65, 75, 85, 95].map((x) => at(x, 40))).toEqual(legendColours(svg));
  });

  test('a wild cell leaves the scale alone, and the map says that colours are capped', () => {
    const svg = mapOf({ predictions: cellRows(GRID, (x, y) => (x === 15 && y === 15 ? 5000 : x)) });
    expect(textsOf(svg).join(' ')).toMatch(/80 90 100 .*Colours are capped: values go up to 5000\./);
    expect(colourAt(svg, BOUNDS)(15, 15)).toBe(legendColours(svg).at(-1));
  });

  test('the latest of several times is drawn and named', () => {
    const predictions = [2001, 2020, 2010].flatMap((year) =>
      cellRows(GRID, (x) => (year === 2020 ? x : 100 - x), { time: Date.UTC(year, 0) }),
    );
    const svg = mapOf({ predictions });
    expect(textsOf(svg)).toContain('Rainfall · levels (gev model) · data 1950–2020 · at 2020-01-01');
    expect(colourAt(svg, BOUNDS)(95, 40)).toBe(legendColours(svg).at(-1));
  });

  test('a cell without a value stays blank', () => {
    const svg = mapOf({ predictions: cellRows(GRID, (x, y) => (x === 45 && y === 45 ? null : x)) });
    const at = colourAt(svg, BOUNDS);
    expect([at(41, 45), at(39, 45)]).toEqual([WHITE, legendColours(svg)[3]]);
  });

  test('colour reaches the edge of the window, but neither beyond it nor into a hole', () => {
    const inside = (x, y) => Math.min(x, y) > 7 && Math.max(x, y) < 73;
    const window = [[square(7, 73), square(32, 48)]];
    const svg = mapOf({ window, predictions: cellRows(GRID, (x, y) => (inside(x, y) ? x : undefined)) });
    const at = colourAt(svg, { xMin: 7, xMax: 73, yMin: 7, yMax: 73 });
    expect(legendColours(svg)).toContain(at(8, 20));
    expect([at(6, 20), at(40, 40)]).toEqual([WHITE, WHITE]);
  });

  test('without a window, ground far from every station is blank and the map says how far', () => {
    const stations = [5, 14, 23].map((x) => ({ site: `s${x}`, x, y: 5 }));
    const svg = mapOf({ stations, predictions: slope });
    const at = colourAt(svg, BOUNDS);
    expect(textsOf(svg)).toContain('Blank beyond 18 map units from any station.');
    expect([at(5, 22), at(5, 24)]).toEqual([legendColours(svg)[0], WHITE]);
  });

  test('a 512 by 512 grid is one image in a small file', () => {
    const grid = { ...GRID, nx: 512, ny: 512 };
    const svg = mapOf({ analysis: { grid }, predictions: cellRows(grid, (x, y) => Math.sin(x / 300) * y) });
    expect(svg.match(/<image/g)).toHaveLength(1);
    expect(svg.length).toBeLessThan(100_000);
  });
});

describe('sites', () => {
  const stations = [
    { site: 'low', x: 0, y: 0 },
    { site: 'high', x: 100, y: 80 },
  ];

  test('without a grid, sites are coloured by value and named locations are labelled', () => {
    const predictions = valued([...stations, { site: 'Dam & weir', x: 50, y: 40 }], ({ x }) => x);
    const svg = mapOf({ stations, predictions, analysis: { grid: null } });
    const [at, colours] = [colourAt(svg, BOUNDS), legendColours(svg)];
    expect([at(0, 0), at(50, 40), at(100, 80), at(20, 60)]).toEqual([colours[0], colours[5], colours[9], WHITE]);
    expect(textsOf(svg)).toEqual(expect.arrayContaining(['Dam &#38; weir', 'Named location']));
  });

  test('a station on a surface shows its own value', () => {
    const svg = mapOf({ stations, predictions: [...slope, ...valued(stations, ({ x }) => 100 - x)] });
    expect(colourAt(svg, BOUNDS)(0, 0)).toBe(legendColours(svg).at(-1));
  });

  test('a crowd of sites is painted into one image', () => {
    const crowd = Array.from({ length: 101 * 81 }, (_, k) => ({ site: `s${k}`, x: k % 101, y: Math.floor(k / 101) }));
    const svg = mapOf({ stations: crowd, predictions: valued(crowd, ({ x }) => x), analysis: { grid: null } });
    expect(svg.match(/</g).length).toBeLessThan(200);
    expect(colourAt(svg, BOUNDS)(35, 40)).toBe(legendColours(svg)[3]);
  });
});

describe('longitude and latitude', () => {
  const geographicMap = (grid, valueAt) => {
    const svg = mapOf({ geographic: true, analysis: { grid }, predictions: cellRows(grid, valueAt) });
    const bounds = { ...grid, xMax: grid.xMin + grid.nx * grid.dx, yMax: grid.yMin + grid.ny * grid.dy };
    return { svg, at: colourAt(svg, bounds, true) };
  };

  test.each([-110, 250])('with longitudes from %d, a hot cell lands on Denver among state borders', (xMin) => {
    const grid = { xMin, yMin: 36, dx: 1, dy: 1, nx: 9, ny: 6 };
    const { svg, at } = geographicMap(grid, (x, y) => (x === xMin + 5.5 && y === 39.5 ? 10 : 0));
    expect([at(-104.5, 39.5), at(-107.5, 37.5)]).toEqual([legendColours(svg).at(-1), legendColours(svg)[0]]);
    expect(textsOf(svg)).toEqual(expect.arrayContaining(['106°W', '39°N', '100 km']));
    expect(svg).toContain('id="states"');
    expect(svg.length).toBeLessThan(40_000);
  });

  test('land and sea are where they belong', () => {
    const grid = { xMin: -10, yMin: 36, dx: 2, dy: 2, nx: 10, ny: 8 };
    const { at } = geographicMap(grid, (x, y) => (x === 9 && y === 51 ? 1 : undefined));
    const [madrid, bourges, biscay, balearicSea] = [at(-3.7, 40.4), at(2.4, 47.1), at(-4, 45.6), at(6, 41)];
    expect([madrid, biscay]).toEqual([bourges, balearicSea]);
    expect(madrid).not.toBe(biscay);
  });

  test('a world map places its cells, and has no scale bar', () => {
    const grid = { xMin: -180, yMin: -90, dx: 20, dy: 20, nx: 18, ny: 9 };
    const { svg, at } = geographicMap(grid, (x, y) => (x < -100 && y < 0 ? 10 : 0));
    expect([at(-130, -40), at(-150, 20)]).toEqual([legendColours(svg).at(-1), legendColours(svg)[0]]);
    expect(textsOf(svg).join(' ')).not.toContain('km');
  });
});

test('only the map of an analysis that did not pass carries a banner', () => {
  const banner = 'Do not rely on this map: the analysis did not converge.';
  expect(textsOf(mapOf({ predictions: slope, analysis: { status: 'unconverged' } }))).toContain(banner);
  expect(mapOf({ predictions: slope })).not.toContain('Do not rely');
});
