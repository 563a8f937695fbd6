// Between PROJ strings and the well-known text that .prj files and GeoTIFFs hold.
import { type CoordinateSystem, inUnit, projectionOf, systemNamed, unitOf, WGS84 } from './system.js';
import { helmertShift, transformBetween } from './transform.js';

const DEGREES = 180 / Math.PI;
const PROJ_NAMES = [
  'tmerc',
  'etmerc',
  'lcc',
  'aea',
  'laea',
  'sterea',
  'stere',
  'somerc',
  'merc',
  'cass',
  'moll',
  'sinu',
];

/** A system that outputs can name: one from WKT is restated as a PROJ string. Null unless that puts `at` in the same place. */
export function restated(system: CoordinateSystem, at: [number, number]): CoordinateSystem | null {
  if (system.definition.startsWith('+')) return system;
  const parsed = projectionOf(system.definition);
  const proj = PROJ_NAMES.find((name) => parsed.names.includes(name))?.replace('etmerc', 'tmerc');
  if (!proj) return null;
  const angles = { lat_0: parsed.lat0, lon_0: parsed.long0, lat_ts: parsed.lat_ts };
  const parallels = proj === 'lcc' || proj === 'aea' ? { lat_1: parsed.lat1, lat_2: parsed.lat2 } : {};
  const terms = Object.entries({ ...angles, ...parallels })
    .filter(([, radians]) => radians !== undefined)
    .map(([term, radians]) => `+${term}=${Number((Number(radians) * DEGREES).toFixed(11))}`);
  const shift = helmertShift(parsed);
  const datum =
    parsed.datumCode?.toUpperCase() === 'WGS84'
      ? '+datum=WGS84'
      : `+a=${parsed.a} +b=${parsed.b}${shift ? ` +towgs84=${shift}` : ''}`;
  const text = `+proj=${proj} ${terms.join(' ')} +k=${parsed.k0} +x_0=${parsed.x0} +y_0=${parsed.y0} ${datum} +to_meter=${system.ownMetres}`;
  const candidate = inUnit(systemNamed(text), unitOf(system));
  const [given, found] = [system, candidate].map((from) => transformBetween(from, WGS84)(at));
  return Math.hypot(given[0] - found[0], given[1] - found[1]) < 1e-6 ? candidate : null;
}

/** WKT 1 that carries a system's PROJ string whole, in the extension that GDAL defines. Its unit is the definition's. */
export function wktOf({ definition, ownMetres }: CoordinateSystem): string {
  const { a, b } = projectionOf(definition);
  const spheroid = `SPHEROID["unknown",${a},${a === b ? 0 : a / (a - b)}]`;
  const base = `GEOGCS["unknown",DATUM["unknown",${spheroid}],PRIMEM["Greenwich",0],UNIT["degree",${1 / DEGREES}]]`;
  return `PROJCS["unknown",${base},PROJECTION["custom_proj4"],UNIT["unknown",${ownMetres}],EXTENSION["PROJ4","${definition} +wktext"]]`;
}
