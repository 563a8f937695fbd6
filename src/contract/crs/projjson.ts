// Describes a projected system as PROJJSON (schema 0.7), which GeoParquet asks for.
import { baseCode } from './registry.js';
import { type CoordinateSystem, type Projection, projectionOf, unitOf } from './system.js';
import { helmertShift } from './transform.js';

type Json = Record<string, unknown>;
type Terms = Record<string, string | undefined>;

/** EPSG's parameters by code: the name, then the PROJ terms that may give the value, then its default. */
const PARAMETERS: Record<number, [string, string[], number?]> = {
  8801: ['Latitude of natural origin', ['lat_0']],
  8802: ['Longitude of natural origin', ['lon_0']],
  8805: ['Scale factor at natural origin', ['k_0', 'k'], 1],
  8806: ['False easting', ['x_0']],
  8807: ['False northing', ['y_0']],
  8811: ['Latitude of projection centre', ['lat_0']],
  8812: ['Longitude of projection centre', ['lon_0']],
  8813: ['Azimuth at projection centre', [], 90],
  8814: ['Angle from Rectified to Skew Grid', [], 90],
  8815: ['Scale factor at projection centre', ['k_0', 'k'], 1],
  8816: ['Easting at projection centre', ['x_0']],
  8817: ['Northing at projection centre', ['y_0']],
  8821: ['Latitude of false origin', ['lat_0']],
  8822: ['Longitude of false origin', ['lon_0']],
  8823: ['Latitude of 1st standard parallel', ['lat_1']],
  8824: ['Latitude of 2nd standard parallel', ['lat_2']],
  8826: ['Easting at false origin', ['x_0']],
  8827: ['Northing at false origin', ['y_0']],
  8832: ['Latitude of standard parallel', ['lat_ts']],
  8833: ['Longitude of origin', ['lon_0']],
};
const [NATURAL, SCALED, CONIC] = [
  [8801, 8802, 8806, 8807],
  [8801, 8802, 8805, 8806, 8807],
  [8821, 8822, 8823, 8824, 8826, 8827],
];

/** EPSG's method for a PROJ string: its name, code and parameters. */
function methodOf({ proj, lat_0, lat_1, lat_2, lat_ts, k, k_0, nadgrids }: Terms): [string, number, number[]] | null {
  if (proj === 'tmerc') return ['Transverse Mercator', 9807, SCALED];
  if (proj === 'sterea') return ['Oblique Stereographic', 9809, SCALED];
  if (proj === 'laea') return ['Lambert Azimuthal Equal Area', 9820, NATURAL];
  if (proj === 'aea') return ['Albers Equal Area', 9822, CONIC];
  if (proj === 'lcc' && lat_2 && Number(k ?? k_0 ?? 1) === 1) return ['Lambert Conic Conformal (2SP)', 9802, CONIC];
  if (proj === 'lcc' && !lat_2 && lat_0 === lat_1) return ['Lambert Conic Conformal (1SP)', 9801, SCALED];
  if (proj === 'merc' && nadgrids) return ['Popular Visualisation Pseudo Mercator', 1024, NATURAL];
  if (proj === 'somerc')
    return ['Hotine Oblique Mercator (variant B)', 9815, [8811, 8812, 8813, 8814, 8815, 8816, 8817]];
  const isPolar = proj === 'stere' && lat_ts && Math.abs(Number(lat_0)) === 90;
  return isPolar ? ['Polar Stereographic (variant B)', 9829, [8832, 8833, 8806, 8807]] : null;
}

const NOT_OF_THE_PROJECTION =
  /^(proj|ellps|datum|towgs84|nadgrids|[abRf]|rf|pm|v?units|to_meter|no_defs|type|wktext|axis)$/;
const epsg = (code: number | string | undefined): Json =>
  code ? { id: { authority: 'EPSG', code: Number(code) } } : {};

function termsOf(definition: string): Terms {
  const terms: Terms = Object.fromEntries([...definition.matchAll(/\+(\w+)(?:=(\S+))?/g)].map(([, k, v]) => [k, v]));
  if (terms.proj !== 'utm') return terms;
  const [lon_0, y_0] = [String(6 * Number(terms.zone) - 183), 'south' in terms ? '1e7' : '0'];
  return { proj: 'tmerc', lon_0, k: '0.9996', x_0: '5e5', y_0, datum: terms.datum };
}

/** A projection without an EPSG method is named as PROJ itself names it. */
function conversionOf(terms: Terms): Json {
  const known = methodOf(terms);
  if (!known) {
    const own = Object.entries(terms).filter(([term]) => !NOT_OF_THE_PROJECTION.test(term));
    const unit = (term: string): string => (/^[xy]_0|^h$/.test(term) ? 'metre' : /^k/.test(term) ? 'unity' : 'degree');
    const isNumber = ([, value]: (typeof own)[number]): boolean => Number.isFinite(Number(value));
    const flags = own.filter((term) => !isNumber(term)).map((term) => term.filter(Boolean).join('='));
    const parameters = own.filter(isNumber).map(([name, value]) => ({ name, value: Number(value), unit: unit(name) }));
    return { name: 'unknown', method: { name: ['PROJ', terms.proj, ...flags].join(' ') }, parameters };
  }
  const [name, code, codes] = known;
  const parameters = codes.map((code) => {
    const [name, sources, otherwise = 0] = PARAMETERS[code];
    const value = Number(sources.map((term) => terms[term]).find(Boolean) ?? otherwise);
    const unit = /Scale/.test(name) ? 'unity' : /easting|northing/i.test(name) ? 'metre' : 'degree';
    return { name, value, unit, ...epsg(code) };
  });
  return { name: 'unknown', method: { name, ...epsg(code) }, parameters };
}

function geographicCrs(name: string, datum: Json, code?: string): Json {
  const axis = [
    { name: 'Geodetic latitude', abbreviation: 'Lat', direction: 'north', unit: 'degree' },
    { name: 'Geodetic longitude', abbreviation: 'Lon', direction: 'east', unit: 'degree' },
  ];
  return {
    type: 'GeographicCRS',
    name,
    datum: { type: 'GeodeticReferenceFrame', ...datum },
    coordinate_system: { subtype: 'ellipsoidal', axis },
    ...epsg(code),
  };
}

const WGS84_CRS = geographicCrs(
  'WGS 84',
  {
    name: 'World Geodetic System 1984',
    ellipsoid: { name: 'WGS 84', semi_major_axis: 6378137, inverse_flattening: 298.257223563 },
  },
  '4326',
);

function baseOf({ a, b, from_greenwich, datumCode }: Projection, wkt: string): Json {
  const named = (node: string): string => new RegExp(`${node}\\["([^"]*)`).exec(wkt)?.[1] ?? 'unknown';
  if (named('GEOGCS') === 'WGS 84' || datumCode?.toUpperCase() === 'WGS84') return WGS84_CRS;
  const flattening = Number(/SPHEROID\["[^"]*",[^,]*,([\d.]+)/.exec(wkt)?.[1]) || a / (a - b);
  const shape = a === b ? { radius: a } : { semi_major_axis: a, inverse_flattening: flattening };
  const datum = {
    name: named('DATUM').replaceAll('_', ' '),
    ellipsoid: { name: named('SPHEROID'), ...shape },
    ...epsg(/"EPSG","(\d+)"\]\],PRIMEM/.exec(wkt)?.[1]),
    ...(from_greenwich && { prime_meridian: { name: named('PRIMEM'), longitude: (from_greenwich * 180) / Math.PI } }),
  };
  return geographicCrs(named('GEOGCS'), datum, baseCode(wkt));
}

function axesOf(system: CoordinateSystem, { axis: directions }: Projection): Json {
  const { metres, registered } = system;
  const name = { km: 'kilometre' }[unitOf(system) ?? ''] ?? unitOf(system) ?? 'unknown';
  const unit = metres === 1 ? 'metre' : { type: 'LinearUnit', name, conversion_factor: metres };
  const axis = [...directions.slice(0, 2)].map((letter) => {
    const direction = ['east', 'west', 'north', 'south'].find((word) => word[0] === letter);
    return {
      name: `${letter.toUpperCase()}${direction?.slice(1)}ing`,
      abbreviation: letter.toUpperCase(),
      direction,
      unit,
    };
  });
  // The registry's WKT omits the axes where northing comes first. GeoParquet stores x first all the same.
  const northingFirst = registered && !registered.wkt.includes('AXIS[') && directions === 'enu';
  return { subtype: 'Cartesian', axis: northingFirst ? axis.reverse() : axis };
}

/** Ties a system to WGS84 by the Helmert shift of its PROJ string. */
function bound(source: Json, projection: Projection): Json {
  const values = helmertShift(projection) ?? [];
  const arcSecond = { type: 'AngularUnit', name: 'arc-second', conversion_factor: Math.PI / 648000 };
  const perMillion = { type: 'ScaleUnit', name: 'parts per million', conversion_factor: 1e-6 };
  const parameters = [
    ...[...'XYZ'].map((axis) => ({ name: `${axis}-axis translation`, unit: 'metre' })),
    ...[...'XYZ'].map((axis) => ({ name: `${axis}-axis rotation`, unit: arcSecond })),
    { name: 'Scale difference', unit: perMillion },
  ].map((parameter, k) => ({ ...parameter, value: values[k] ?? 0, ...epsg(8605 + k) }));
  const method = { name: 'Position Vector transformation (geog2D domain)', ...epsg(9606) };
  return {
    type: 'BoundCRS',
    source_crs: source,
    target_crs: WGS84_CRS,
    transformation: { name: 'unknown', method, parameters },
  };
}

/** The system must have been given by a code or a PROJ string. It keeps its code only in its own unit. */
export function projjsonOf(system: CoordinateSystem): Json {
  const { definition, registered, metres, ownMetres } = system;
  const projection = projectionOf(definition);
  const isAsRegistered = registered && metres === ownMetres;
  const crs = {
    type: 'ProjectedCRS',
    name: registered ? `${registered.title}${isAsRegistered ? '' : ` (${unitOf(system)})`}` : 'unknown',
    base_crs: baseOf(projection, registered?.wkt ?? ''),
    conversion: conversionOf(termsOf(definition)),
    coordinate_system: axesOf(system, projection),
    ...(isAsRegistered && { id: { authority: system.name.split(':')[0], code: registered.code } }),
  };
  return !registered && helmertShift(projection) ? bound(crs, projection) : crs;
}
