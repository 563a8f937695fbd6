// The EPSG registry as the package epsg-index has it, and Esri's names for its entries.
import { createRequire } from 'node:module';
import type { Bounds } from '../geometry.js';

export interface Registered {
  code: number;
  title: string;
  wkt: string;
  /** A PROJ string. */
  definition: string;
  /** Where the system is meant to be used, in degrees. */
  area: Bounds | null;
}

/**
 * `+towgs84` takes position-vector rotations in arc-seconds. For these geographic systems the package has them in the
 * opposite, coordinate-frame sense, and for the second list in microradians too, as a comparison with PROJ 9.5 shows.
 */
const REVERSED =
  '3819 4123 4124 4141 4179 4191 4202 4207 4216 4238 4242 4274 4313 4319 4611 4663 4664 4665 4666 4673 4723 4726 5228 5233 8351 8694'.split(
    ' ',
  );
const IN_MICRORADIANS = '4162 4229 4247 4289 4660 8428'.split(' ');

const load = createRequire(import.meta.url);

/** The code of the geographic system that a projected one is based on. */
export function baseCode(wkt: string): string | undefined {
  return /"EPSG","(\d+)"\]\],PROJECTION/.exec(wkt)?.[1];
}

function withRightRotations(definition: string, base = ''): string {
  const factor = REVERSED.includes(base) ? -1 : IN_MICRORADIANS.includes(base) ? -0.648 / Math.PI : 1;
  const turn = (term: string, k: number): number => Number(term) * (k >= 3 && k < 6 ? factor : 1);
  return definition.replace(/(?<=\+towgs84=)\S+/, (terms) => terms.split(',').map(turn).join());
}

function entryOf(code: number): Registered | null {
  let entry: { name: string; wkt: string | null; proj4: string | null; bbox: number[] | null };
  try {
    entry = load(`epsg-index/s/${code}.json`);
  } catch {
    return null;
  }
  const wkt = entry.wkt ?? '';
  // A compound system's PROJ string lacks the datum shift that its horizontal part has.
  const horizontal = /^COMPD_CS.*"(\d+)"\]\],VERT_CS/.exec(wkt);
  if (horizontal) return entryOf(Number(horizontal[1]));
  const [yMax, xMin, yMin, east] = entry.bbox ?? [];
  const area = entry.bbox && { xMin, xMax: east < xMin ? east + 360 : east, yMin, yMax };
  return { code, title: entry.name, wkt, definition: withRightRotations(entry.proj4 ?? '', baseCode(wkt)), area };
}

/** A .prj file names its system as Esri does, with no code and no datum shift. Its numbers must be Esri's too. */
function esriCode(wkt: string): number | undefined {
  const name = /^PROJCS\["([^"\s]+)"/.exec(wkt)?.[1];
  if (!name) return undefined;
  const figures = (text: string): string =>
    [...text.matchAll(/,\s*(-?[\d.]+)/g)]
      .map(([, figure]) => Number(figure).toPrecision(8))
      .sort()
      .join();
  const systems: { name: string; wkt: string; latestWkid: number }[] = load(
    '@esri/proj-codes/pe_list_projcs.json',
  ).ProjectedCoordinateSystems;
  return systems.find((system) => system.name === name && figures(system.wkt) === figures(wkt))?.latestWkid;
}

/** The entry that a code, a URN or WKT stands for, if any. */
export function lookUp(text: string): Registered | null {
  const match =
    /^(?:(?:\+init=|urn:ogc:def:crs:)?(?:EPSG|ESRI)[: ]+(?:[\d.]*:)?)?(\d+)$/i.exec(text) ??
    /(?:AUTHORITY|ID)\["EPSG", ?"?(\d+)"?\]\s*\]$/.exec(text);
  const code = match ? Number(match[1]) : esriCode(text);
  return code === undefined ? null : entryOf(code);
}
