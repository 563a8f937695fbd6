import { fromArrayBuffer } from 'geotiff';
import { describe, expect, test } from 'vitest';
import { inUnit, systemNamed, WGS84 } from '../../src/contract/crs/system.js';
import { signedArea } from '../../src/contract/crs/transform.js';
import { geoTiff } from '../../src/report/geotiff.js';
import { hotspots } from '../../src/report/hotspots.js';
import { renderRun } from '../../src/report/index.js';
import { cellRows, runOf } from './runs.js';

const opened = async (bytes) => (await fromArrayBuffer(Uint8Array.from(bytes).buffer)).getImage();
const IN_KM = inUnit(systemNamed(3035), 'km');

describe('GeoTIFF', () => {
  const grid = { xMin: 4000, yMin: 3000, dx: 10, dy: 5, nx: 2, ny: 2 };
  const bands = { estimate: Float64Array.of(1, 2, 3, Number.NaN), lower: Float64Array.of(5, 6, 7, 8) };

  test('a grid in km is written north up, in the metres of its code', async () => {
    const image = await opened(geoTiff(grid, bands, IN_KM));
    expect(image.getBoundingBox()).toEqual([4000e3, 3000e3, 4020e3, 3010e3]);
    expect(image.getGeoKeys().ProjectedCSTypeGeoKey).toBe(3035);
    expect((await image.readRasters()).map((band) => [...band])).toEqual([
      [3, Number.NaN, 1, 2],
      [7, 8, 5, 6],
    ]);
    expect(await image.getGDALMetadata(1)).toEqual({ DESCRIPTION: 'lower' });
  });

  test('an unknown system is left out, and a PROJ string is carried whole', async () => {
    expect((await opened(geoTiff(grid, bands, null))).getGeoKeys()).toBeNull();
    const proj = '+proj=aeqd +lat_0=50 +lon_0=10 +ellps=WGS84';
    expect((await opened(geoTiff(grid, bands, systemNamed(proj)))).getGeoKeys().PCSCitationGeoKey).toContain(proj);
  });
});

describe('hotspots', () => {
  /** Rows run from the south, and # is a hot cell. */
  function found(rows, system = null, corner = {}) {
    const grid = { xMin: 0, yMin: 0, dx: 1, dy: 1, nx: rows[0].length, ny: rows.length, ...corner };
    const estimate = Float64Array.from(rows.join(''), (cell) => (cell === '#' ? 0.95 : 0.9));
    const layer = { quantity: 'chance', level: 2, time: null, label: { scale: 'probability' } };
    return JSON.parse(hotspots(grid, [{ layer, bands: { estimate } }], system, 'passed')).features;
  }

  test('a hole that meets the outside at a corner is a ring of its own, and a corner joins nothing', () => {
    const features = found(['###.', '#.#.', '##.#']);
    expect(features.map(({ geometry }) => geometry.coordinates.map(signedArea))).toEqual([[8, -1], [1]]);
    expect(features[0].properties).toMatchObject({ level: 2, rank: 1, cells: 7, peak: 0.95, area_km2: null });
  });

  test('projected cells are given in WGS84', () => {
    const [{ geometry, properties }] = found(['#'], IN_KM, { xMin: 4321, yMin: 3210 });
    expect(geometry.coordinates[0][0]).toEqual([expect.closeTo(10, 6), expect.closeTo(52, 6)]);
    expect(properties.area_km2).toBe(1);
  });

  test('one across the antimeridian is cut there', () => {
    const [{ geometry }] = found(['###'], WGS84, { xMin: 178.5 });
    expect(geometry.coordinates.map(([ring]) => signedArea(ring))).toEqual([1.5, 1.5]);
    expect(geometry.coordinates.flat(2).every(([lon]) => Math.abs(lon) <= 180)).toBe(true);
  });

  test('one about a pole takes in the pole', () => {
    const [{ geometry }] = found(['##', '##'], inUnit(systemNamed(3413), 'km'), {
      xMin: -90,
      yMin: -110,
      dx: 100,
      dy: 100,
    });
    const longitudes = geometry.coordinates
      .flat(geometry.type === 'Polygon' ? 1 : 2)
      .filter(([, lat]) => lat === 90)
      .map(([lon]) => lon);
    expect([Math.min(...longitudes), Math.max(...longitudes)]).toEqual([-180, 180]);
  });
});

test('a projected run has borders, a GeoTIFF, and hotspots where it is credibly above its median', async () => {
  const grid = { xMin: 4000, yMin: 3000, dx: 100, dy: 100, nx: 5, ny: 4 };
  const run = runOf({
    predictions: cellRows(grid, (x) => x).map((row) => ({ ...row, lower: row.x - 150 })),
    analysis: { grid },
  });
  Object.assign(run.manifest.data.rain, { crs: 'EPSG:3035', distance_unit: 'km' });
  const files = renderRun(run);
  expect(files['levels/maps/return_level_100.svg']).toMatch(/id="countries" d="M/);
  expect((await opened(files['levels/maps/return_level_100.tif'])).getSamplesPerPixel()).toBe(4);
  const { features } = JSON.parse(files['levels/hotspots.geojson']);
  expect(features.map(({ properties }) => properties)).toMatchObject([{ rule: 'lower > 4250', cells: 4, mean: 4450 }]);
});
