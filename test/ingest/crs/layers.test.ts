import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { findSources, snapshot } from '../../../activities/sources.js';
import { ingestDataset, readLocations } from '../../../src/ingest/index.js';
import { ALL_TIME } from '../../../src/ingest/reading.js';
import { datasetSpec } from '../../../src/ingest/spec.js';
import { cellCentres, sampleRaster } from '../../../src/spatial/grid.js';
import { contains, windowBounds } from '../../../src/spatial/window.js';
import { ingest, root, signal, sourceFile } from '../support.js';

// GDAL wrote the fixtures (see make.py), and PROJ 9.5.1 gave the coordinates of the same places in other systems.
const FIXTURES = fileURLToPath(new URL('fixtures/', import.meta.url));
const fixture = (name) => readFileSync(FIXTURES + name);
const DUTCH = 'site,x,y\na,175000,445000\nb,185000,455000\n';
const DEGREES = 'site,lon,lat\na,5.678398,51.993027\nb,5.82487,52.082455\n';
const box = (west, south, east, north, more = {}) =>
  JSON.stringify({
    type: 'Polygon',
    coordinates: [
      [
        [west, south],
        [east, south],
        [east, north],
        [west, north],
      ],
    ],
    ...more,
  });
const at = (raster, x, y) => sampleRaster(raster, { x: Float64Array.from(x), y: Float64Array.from(y) });
const near = (values, digits) => values.map((value) => expect.closeTo(value, digits));

describe('windows', () => {
  test("a shapefile's .prj travels with it, and lends its system to data that lie within", async () => {
    const window = await snapshot(await findSources('region.shp', FIXTURES, { file: 'pipeline.yaml' }), root);
    const spec = datasetSpec.parse({ kind: 'stations', sites: 'sites.csv' });
    const files = { window, sites: [sourceFile('sites.csv', DUTCH)] };
    const { summary, region } = await ingestDataset(spec, files, { folder: root, span: ALL_TIME, signal });
    expect(summary).toMatchObject({ crs: 'EPSG:28992', distance_unit: 'm', warnings: [] });
    expect(region.window.map((part) => part.length).sort()).toEqual([1, 2]);
    expect(contains(region.window, 180000, 450000)).toBe(false);
  });

  test('a zipped shapefile is brought to longitude and latitude, or to km', async () => {
    const window = fixture('region.zip');
    const { region } = await ingest({ sites: DEGREES, window });
    expect(region.window.flat(2)).toContainEqual(near([5.605381, 51.948244], 4));
    const inKm = await ingest({ sites: 'site,x,y\na,175,445\n', window }, { distance_unit: 'km' });
    expect(windowBounds(inKm.region.window)).toEqual({ xMin: 170, xMax: 194, yMin: 440, yMax: 460 });
    expect(inKm.summary).toMatchObject({ crs: 'EPSG:28992', distance_unit: 'km' });
  });

  test('GeoJSON in degrees is projected, if the system of the data is known', async () => {
    const files = { sites: DUTCH, window: box(5.605381, 51.948244, 5.9, 52.2) };
    expect((await ingest(files, { crs: 28992 })).region.window[0][0][0]).toEqual(near([170000, 440000], 0));
    await expect(ingest(files)).rejects.toThrow(/window.csv: .*unknown system. Set "crs"/);
  });

  test('projected GeoJSON takes its system from its own member or from the settings', async () => {
    const crs = { type: 'name', properties: { name: 'urn:ogc:def:crs:EPSG::28992' } };
    const [plain, named] = [{}, { crs }].map((more) => box(170e3, 440e3, 190e3, 460e3, more));
    for (const [window, options] of [
      [named, {}],
      [plain, { crs: 28992 }],
    ]) {
      const { region } = await ingest({ sites: DEGREES, window }, options);
      expect(region.window[0][0][0]).toEqual(near([5.605381, 51.948244], 4));
    }
    await expect(ingest({ sites: DEGREES, window: plain })).rejects.toThrow(/not a longitude.*Set "crs"/);
  });

  test.each([
    ['region.shp', 'window', /cut short/],
    ['region.zip', 'window', /zip cannot be read/],
    ['people.tif', 'covariates', /GeoTIFF cannot be read/],
    ['quarters.tif', 'covariates', /cut short/],
  ])('%s is refused when cut short', async (name, key, message) => {
    await expect(
      ingest({ sites: DEGREES, [key]: fixture(name).subarray(0, name.endsWith('zip') ? 200 : -2) }),
    ).rejects.toThrow(message);
  });
});

describe('grids', () => {
  test("a GeoTIFF keeps its band's name, scale and holes, also in km", async () => {
    const files = { sites: 'site,x,y\na,175,445\n', covariates: fixture('heights.tif') };
    expect((await ingest(files, { crs: 28992, distance_unit: 'km' })).region.covariates).toEqual({
      grid: { xMin: 170, yMin: 440, dx: 10, dy: 10, nx: 3, ny: 2 },
      layers: { elevation: Float64Array.of(20, Number.NaN, 30, 5, 10, 15) },
    });
  });

  test('grids in two other systems, one without a code, are joined', async () => {
    const covariates = [fixture('heights.tif'), fixture('quarters.tif')];
    const { region, sites } = await ingest({ sites: DEGREES, covariates }, { columns: { zone: 'covariates2' } });
    expect(at(region.covariates, sites.x, sites.y)).toEqual({
      elevation: Float64Array.of(20, 10),
      zone: Float64Array.of(3, 2),
    });
  });

  test('population keeps its total and its town when projected', async () => {
    const files = { events: DUTCH, window: fixture('region.zip'), population: fixture('people.tif') };
    const { grid, layers } = (await ingest(files)).population;
    expect(layers.population.reduce((sum, people) => sum + (people || 0), 0)).toBeCloseTo(99 * 100 + 5000, 6);
    const [{ x, y }, peak] = [
      cellCentres(grid),
      layers.population.indexOf(Math.max(...layers.population.filter(Boolean))),
    ];
    // The town's pixel is 2 km wide, about 5.795 E, 52.05 N.
    expect(Math.hypot(x[peak] - 182970, y[peak] - 451380)).toBeLessThan(1200);
  });

  test('a table of longitude and latitude serves projected data, as a grid and as places', async () => {
    const covariates = 'lon,lat,wet\n5.7,52,1\n5.8,52,2\n5.7,52.1,3\n5.8,52.1,4\n';
    const { region, sites, spec, dataset } = await ingest({ sites: DUTCH, covariates }, { crs: 28992 });
    expect([...at(region.covariates, sites.x, sites.y).wet]).toEqual([1, 4]);
    const places = await readLocations(sourceFile('at.csv', DEGREES), spec, dataset, signal);
    expect([...places.x]).toEqual(near([175000, 185000], 0));
    await expect(ingest({ sites: DUTCH, covariates })).rejects.toThrow(/unknown system. Set "crs"/);
  });
});

describe('longitudes', () => {
  test('from 0 to 360 are kept, and the window follows', async () => {
    const { sites, region } = await ingest({ sites: 'site,lon,lat\na,254,40\n', window: box(-110, 35, -100, 45) });
    expect([sites.x[0], windowBounds(region.window).xMin]).toEqual([254, 250]);
  });

  test.each([-170, 190])('a window from 170 to %d and a grid of the world cross the antimeridian', async (east) => {
    const files = {
      events: 'lon,lat\n178,-17\n-179,-16\n',
      window: box(170, -20, east, -10),
      covariates: fixture('world.tif'),
    };
    const { x, window, covariates } = await (await ingest(files)).events();
    expect(windowBounds(window)).toMatchObject({ xMin: 170, xMax: 190 });
    expect([...at(covariates, x, [-16, -17]).covariates]).toEqual([-175, 175]);
  });

  test('a wide window is not taken for one across the antimeridian', async () => {
    const { region } = await ingest({ sites: DEGREES, window: box(-120, 0, 120, 60) });
    expect(windowBounds(region.window)).toMatchObject({ xMin: -120, xMax: 120 });
  });
});

describe('mistakes', () => {
  const SWAPPED = DEGREES.replace('lon,lat', 'lat,lon');
  const PLANAR = DEGREES.replace('lon,lat', 'x,y');
  test.each([
    ['swapped by the window', { sites: SWAPPED, window: box(5, 51, 6, 53) }, {}, /swapped/],
    ['swapped by the grid', { sites: SWAPPED, covariates: fixture('heights.tif') }, {}, /swapped/],
    ['swapped by the area of use', { sites: DUTCH.replace('x,y', 'y,x') }, { crs: 28992 }, /fit if swapped/],
    ['in km', { sites: 'site,x,y\na,4112,3202\n' }, { crs: 3035 }, /distance_unit: km/],
    ['degrees by the area of use', { sites: PLANAR }, { crs: 28992 }, /crs: EPSG:4326/],
    [
      'degrees by the window',
      { events: PLANAR, window: box(5, 51, 6, 53, { units: 'degrees' }) },
      {},
      /crs: EPSG:4326/,
    ],
  ])('coordinates are found to be %s', async (_, files, options, message) => {
    await expect(ingest(files, options)).rejects.toThrow(message);
  });

  test('x and y that look like degrees get a warning, and a small plot gets none', async () => {
    const warnings = async (x, y, options) => {
      const rows = [0, 1, 2, 3, 4].map((k) => `s${k},${x + k * 0.21},${y + k * 0.17}\n`);
      return (await ingest({ sites: `site,x,y\n${rows.join('')}` }, options)).summary.warnings;
    };
    expect(await warnings(-105, 40)).toEqual([expect.stringMatching(/look like degrees/)]);
    expect(await warnings(-105, 40, { distance_unit: 'km' })).toEqual([]);
    expect(await warnings(0.1, 0.1)).toEqual([]);
  });
});
