// Coordinate systems from EPSG codes, PROJ strings and WKT, with no network. The libraries load at first use.
import { createRequire } from 'node:module';
import type Proj4 from 'proj4';
import type { ProjectionDefinition } from 'proj4';
import { InputError, type Place } from '../errors.js';
import type { DatasetSummary } from '../manifest.js';
import { lookUp, type Registered } from './registry.js';

export interface CoordinateSystem {
  /** An EPSG code, a PROJ string or WKT, from which `systemNamed` makes the system again. */
  name: string;
  /** What proj4 is given. */
  definition: string;
  geographic: boolean;
  /** The length in metres of a unit of the coordinates, and of the definition's own unit. They may differ. */
  metres: number;
  ownMetres: number;
  registered: Registered | null;
}

/** A definition as proj4 understands it. Angles are in radians. */
export type Projection = InstanceType<typeof Proj4.Proj> & Omit<ProjectionDefinition, 'datum'>;

export const METRES: Record<string, number> = { mm: 0.001, cm: 0.01, m: 1, km: 1000, ft: 0.3048, mi: 1609.344 };

export const WGS84: CoordinateSystem = {
  name: 'EPSG:4326',
  definition: '+proj=longlat +datum=WGS84',
  geographic: true,
  metres: 1,
  ownMetres: 1,
  registered: null,
};

const LENGTHS = {
  mm: /^(mm|millimet(re|er)s?)$/i,
  cm: /^(cm|centimet(re|er)s?)$/i,
  m: /^(m|met(re|er)s?)$/i,
  km: /^(km|kilomet(re|er)s?)$/i,
  ft: /^(ft|foot|feet)$/i,
  mi: /^(mi|miles?)$/i,
  degrees: /^(deg|degrees?)$/i,
};

/** EPSG's Helmert shifts (1314, 1777, 1564, 1173) for the datums whose better shift needs a grid file, as NTF's does too. */
const GRID_SHIFTS: Record<string, string> = {
  'OSTN15_NTv2_OSGBtoETRS.gsb': '446.448,-125.157,542.06,0.15,0.247,0.842,-20.489',
  'BETA2007.gsb': '598.1,73.7,418.2,0.202,0.045,-2.455,6.7',
  'nzgd2kgrid0005.gsb': '59.47,-5.04,187.44,0.47,-0.1,1.024,-4.5993',
  'NTv2_0.gsb': '-8,160,176',
};
const CURE = 'Give an EPSG code such as EPSG:28992, or a PROJ string such as "+proj=utm +zone=32 +datum=WGS84".';

const FILE_CURE = 'Export the file in another system, such as WGS84 (EPSG:4326).';

const load = createRequire(import.meta.url);

export function proj4(): typeof Proj4 {
  return load('proj4');
}

export function projectionOf(definition: string): Projection {
  return new (proj4().Proj)(definition) as Projection;
}

/** The short name of a unit of distance. Any other word, such as "arbitrary", has none. */
export function unitNamed(word = ''): string | undefined {
  return Object.entries(LENGTHS).find(([, spelling]) => spelling.test(word.trim()))?.[0];
}

function withoutGridFiles(definition: string): string {
  return definition
    .replace(/\+ellps=clrk80ign \+pm=paris(?!.*towgs84)/, '$& +towgs84=-168,-60,320')
    .replace(/\+datum=NAD27/i, '+ellps=clrk66 +nadgrids=NTv2_0.gsb')
    .replace(/\+nadgrids=(?!@null)("[^"]*"|\S+)/, (_, file) =>
      file in GRID_SHIFTS ? `+towgs84=${GRID_SHIFTS[file]}` : '',
    );
}

/** Longitude and latitude on any datum are taken as WGS84. */
export function systemNamed(given: string | number, place?: Place): CoordinateSystem {
  const text = String(given).trim();
  if (/^(EPSG:4326|WGS ?84)$|CRS:?84$|\+proj=(longlat|latlong|lonlat)/i.test(text)) return WGS84;
  const entry = lookUp(text);
  const definition = withoutGridFiles(entry?.definition ?? text);
  let projection: Projection;
  try {
    projection = projectionOf(definition);
  } catch {
    const cause = entry ? 'has a projection that is not supported' : 'is not known';
    throw new InputError(`The coordinate system "${text.slice(0, 80)}" ${cause}.`, place ? FILE_CURE : CURE, place);
  }
  // proj4 reads Esri's north polar projection as if it were another.
  if (definition.includes('Stereographic_North_Pole')) {
    throw new InputError('This polar projection is not supported.', place ? FILE_CURE : CURE, place);
  }
  if (projection.names.includes('longlat')) return WGS84;
  const metres = projection.to_meter ?? 1;
  const name = entry ? `${entry.code < 32768 ? 'EPSG' : 'ESRI'}:${entry.code}` : text;
  return { name, definition, geographic: false, metres, ownMetres: metres, registered: entry };
}

/** The same system with coordinates in another unit. "ft" stands for whichever foot the system has. */
export function inUnit(system: CoordinateSystem, unit: string | null | undefined): CoordinateSystem {
  const metres = METRES[unitNamed(unit ?? '') ?? ''];
  if (system.geographic || !metres) return system;
  return { ...system, metres: Math.abs(metres / system.ownMetres - 1) < 1e-4 ? system.ownMetres : metres };
}

export function unitOf({ metres }: CoordinateSystem): string | undefined {
  return Object.keys(METRES).find((unit) => Math.abs(METRES[unit] / metres - 1) < 1e-4);
}

/** The system of a dataset's x and y, or null if it is unknown. */
export function systemOf({ geographic, crs, distance_unit }: DatasetSummary): CoordinateSystem | null {
  if (geographic) return WGS84;
  return crs === null ? null : inUnit(systemNamed(crs), distance_unit);
}
