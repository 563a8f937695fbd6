import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { projjsonOf } from '../../src/contract/crs/projjson.js';
import { inUnit, systemNamed, WGS84 } from '../../src/contract/crs/system.js';
import { transformBetween } from '../../src/contract/crs/transform.js';
import { restated } from '../../src/contract/crs/wkt.js';

const prj = readFileSync(new URL('../ingest/crs/fixtures/region.prj', import.meta.url), 'utf8');

// The projected coordinates are from PROJ 9.5.1.
test.each([
  ['EPSG:28992', [5.75, 52], [179913.93, 445797.97]],
  ['urn:ogc:def:crs:EPSG::3035', [5.75, 52], [4029309.58, 3218507.09]],
  [27700, [-2, 54], [400097.65, 455996.5]],
  ['epsg:31370', [4.5, 50.7], [159272.22, 154389.14]],
  ['EPSG:2263', [-74, 40.7], [984250, 194305.34]],
  ['EPSG:3413', [-40, 75], [142401.98, -1627662.09]],
])('%s agrees with PROJ to a metre', (name, degrees, [x, y]) => {
  const [u, v] = transformBetween(WGS84, systemNamed(name))(degrees);
  expect(Math.hypot(u - x, v - y)).toBeLessThan(1);
});

test("a .prj gets its code only while its numbers are the registry's, and is otherwise restated", () => {
  expect(systemNamed(prj).name).toBe('EPSG:28992');
  const edited = systemNamed(prj.replace('155000.0', '0.0'));
  expect(edited.registered).toBeNull();
  expect(restated(edited, [25000, 445000]).name).toMatch(/^\+proj=sterea .*\+x_0=0 /);
});

test.each(['EPSG:999999', 'Dutch grid', '+proj=nonsense'])('the system %s is refused', (name) => {
  expect(() => systemNamed(name)).toThrow(/is not known.*EPSG code/);
});

test('PROJJSON has the code only in the unit of the code', () => {
  const system = systemNamed(3035);
  expect(projjsonOf(system)).toMatchObject({ id: { code: 3035 }, conversion: { method: { id: { code: 9820 } } } });
  const inKm = projjsonOf(inUnit(system, 'km'));
  expect(inKm).not.toHaveProperty('id');
  expect(inKm.coordinate_system.axis[0].unit.conversion_factor).toBe(1000);
  expect(inKm.conversion.parameters[2]).toMatchObject({ name: 'False easting', value: 4321000, unit: 'metre' });
});

test("PROJJSON keeps a PROJ string's datum shift", () => {
  const { transformation } = projjsonOf(systemNamed('+proj=utm +zone=31 +ellps=intl +towgs84=1,2,3,0.4,0.5,0.6,7'));
  expect(transformation.parameters.map(({ value }) => value)).toEqual([1, 2, 3, 0.4, 0.5, 0.6, 7]);
});
