import { expect, test } from 'vitest';
import { readLocations } from '../../src/ingest/index.js';
import { ingest, signal, sourceFile, table } from './support.js';

const sites = 'Station,Latitude,Longitude,alt,name\nb,40,254.73,1600,Boulder\n007,39,-106,NA,Bond\n';

test('sites keep their order and text ids, and one without observations is still listed', async () => {
  const data = await ingest({ sites, observations: table('007,2001,1') });
  expect(data.sites).toEqual({
    id: ['b', '007'],
    x: Float64Array.of(-105.27, -106),
    y: Float64Array.of(40, 39),
    covariates: { alt: Float64Array.of(1600, Number.NaN) },
  });
  expect(data.summary).toMatchObject({ geographic: true, warnings: [expect.stringContaining('"b"')] });
  expect([...(await data.maxima()).offsets]).toEqual([0, 0, 1]);
});

test("a formula finds a site's covariate in any case", async () => {
  const { sites: spelt } = await (await ingest({ sites })).maxima({ covariates: ['ALT'] });
  expect(spelt.covariates.ALT[0]).toBe(1600);
});

test('observations may carry the coordinates', async () => {
  const data = await ingest({ observations: 'site,year,value,easting,northing\nb,2001,1,500,600\na,2001,1,7,8\n' });
  expect(data.sites).toMatchObject({ id: ['a', 'b'], x: Float64Array.of(7, 500), y: Float64Array.of(8, 600) });
  expect(data.region.geographic).toBe(false);
});

test('a column that repeats one value at each site belongs to the sites', async () => {
  const observations = 'X,site,time,value,alt\n1,a,2001,1,0.1\n2,a,2002,1,0.1\n3,b,2001,1,7\n';
  const view = await (await ingest({ observations })).maxima({ covariates: ['alt', 'X'] });
  expect(view.sites.covariates).toEqual({ alt: Float64Array.of(0.1, 7) });
  expect(Object.keys(view.rowCovariates)).toEqual(['X']);
});

test('sites alone give empty views', async () => {
  const data = await ingest({ sites });
  expect([...(await data.maxima()).offsets]).toEqual([0, 0, 0]);
  expect([...(await data.exceedances()).count]).toEqual([0, 0]);
  expect(await data.rejected()).toEqual([]);
});

test('a network across the antimeridian stays in one piece', async () => {
  const data = await ingest({ sites: 'site,lon,lat\na,178,-17\nb,-179,-16\n' });
  expect([...data.sites.x]).toEqual([178, 181]);
});

test.each([
  ['site,lon,lat\na,40,-105\n', /line 2, column "lat": "-105" is not a latitude.*swapped/],
  ['site,x,y\na,1,2\na,1,3\n', /line 3: The site "a" is listed twice.*line 2/],
  ['site,x,y\na,1,north\nb,1,2\n', /line 2, column "y": "north" is not a finite number/],
  ['site,x,y\na,1,2\nb,-9999,-9999\n', /line 3, column "x": -9999 .*missing/],
  ['site,lon\na,1\n', /no column "lat"/],
])('the sites file %j is refused', async (text, message) => {
  await expect(ingest({ sites: text })).rejects.toThrow(message);
});

test('a window keeps its parts and holes', async () => {
  const square = (from, to) => JSON.parse(`[[${from},${from}],[${to},${from}],[${to},${to}],[${from},${from}]]`);
  const parts = [[square(0, 9), square(1, 2)], [square(20, 30)]];
  const window = JSON.stringify({
    type: 'FeatureCollection',
    features: [
      { type: 'Feature', geometry: { type: 'Polygon', coordinates: parts[0] } },
      { type: 'Feature', geometry: { type: 'MultiPolygon', coordinates: [[parts[1][0].slice(0, 3)]] } },
    ],
  });
  expect((await ingest({ sites: 'site,x,y\na,5,4\n', window })).region.window).toEqual(parts);
  await expect(ingest({ sites, window: '{"type":"Point"}' })).rejects.toThrow(/holds no polygon/);
});

test('a covariate grid has NaN in its holes, and must be regular', async () => {
  const covariates = 'x,y,elev\n5,11,4\n1,10,1\n3,10,2\n1,11,3\n';
  const planar = 'site,x,y\na,1,10\n';
  expect((await ingest({ sites: planar, covariates })).region.covariates).toEqual({
    grid: { xMin: 0, yMin: 9.5, dx: 2, dy: 1, nx: 3, ny: 2 },
    layers: { elev: Float64Array.of(1, 2, Number.NaN, 3, Number.NaN, 4) },
  });
  await expect(ingest({ sites: planar, covariates: `${covariates}7.9,10,1\n` })).rejects.toThrow(
    /off the regular grid/,
  );
});

test("locations are numbered by row, and must use the dataset's kind of coordinates", async () => {
  const { spec, dataset } = await ingest({ sites });
  const read = (text) => readLocations(sourceFile('at.csv', text), spec, dataset, signal);
  expect(await read('lat,lon,ALT\n\n40,255,7\n')).toMatchObject({
    id: ['1'],
    x: Float64Array.of(-105),
    y: Float64Array.of(40),
    covariates: { alt: Float64Array.of(7) },
  });
  await expect(read('x,y\n500000,4400000\n')).rejects.toThrow(/at.csv, line 2.*not a longitude/);
});
