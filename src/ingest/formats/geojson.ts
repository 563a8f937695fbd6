import { type CoordinateSystem, systemNamed } from '../../contract/crs/system.js';
import { InputError, messageOf } from '../../contract/errors.js';
import type { Ring, Window } from '../../contract/geometry.js';
import type { Reading, SourceFile } from '../dataset.js';
import { checkLimit } from '../limits.js';
import { withText } from './decode.js';

export interface Polygons {
  parts: Window;
  /** What the file declares of its coordinates. */
  system: CoordinateSystem | null;
  units?: string;
}

const CURE = 'Give GeoJSON with a Polygon or MultiPolygon, each ring a list of at least three [x, y].';

/** The coordinates of every polygon within a GeoJSON object (RFC 7946), unchecked. */
function polygonsIn(node: unknown): unknown[] {
  if (typeof node !== 'object' || node === null) return [];
  const { type, coordinates, features, geometries, geometry } = node as Record<string, unknown>;
  if (type === 'Polygon') return [coordinates];
  if (type === 'MultiPolygon') return Array.isArray(coordinates) ? coordinates : [coordinates];
  return [features ?? geometries ?? geometry].flat().flatMap(polygonsIn);
}

/** Heights are dropped and an open ring is closed. Null if it is no ring. */
export function ringOf(given: unknown): Ring | null {
  const isVertex = (vertex: unknown): boolean =>
    Array.isArray(vertex) && Number.isFinite(vertex[0]) && Number.isFinite(vertex[1]);
  if (!Array.isArray(given) || given.length < 3 || !given.every(isVertex)) return null;
  const ring: Ring = given.map(([x, y]) => [x, y]);
  const [first, last] = [ring[0], ring[ring.length - 1]];
  if (first[0] !== last[0] || first[1] !== last[1]) ring.push([...first]);
  return ring.length < 4 ? null : ring;
}

/** The `units` property of a GeoJSON object, or of its first feature that has one. */
function unitsIn(node: unknown): string | undefined {
  const { units, properties, features } = Object(node) as Record<string, unknown>;
  if (typeof units === 'string') return units;
  return [properties ?? [], features ?? []].flat().map(unitsIn).find(Boolean);
}

/** The `crs` member of GeoJSON (2008), which GIS programs still write for projected data. */
function systemIn(document: unknown, file: string): CoordinateSystem | null {
  const { name, code } = Object(Object(Object(document).crs).properties) as Record<string, string | undefined>;
  const given = name ?? code;
  return given === undefined ? null : systemNamed(given, { file });
}

export async function readPolygons(file: SourceFile, reading: Reading): Promise<Polygons> {
  const refuse = (cause: string): never => {
    throw new InputError(cause, CURE, { file: file.name });
  };
  const text = await withText(file, reading, async (pieces) => {
    let whole = '';
    for await (const piece of pieces) {
      whole += piece;
      checkLimit('characters', whole.length, { file: file.name });
    }
    return whole;
  });
  let document: unknown;
  try {
    document = JSON.parse(text);
  } catch (error) {
    // The parser's message may quote the file, which could be the cases given under the wrong key.
    refuse(`The window is not valid JSON (${messageOf(error).replace(/, (\.\.\.)?".*/s, '')}).`);
  }
  const polygons = polygonsIn(document);
  if (polygons.length === 0) refuse('The window holds no polygon.');
  const parts = polygons.map((rings, part) => {
    if (!Array.isArray(rings) || rings.length === 0) return refuse(`Polygon ${part + 1} has no rings.`);
    return rings.map(
      (ring, k) => ringOf(ring) ?? refuse(`Ring ${k + 1} of polygon ${part + 1} is not a list of numeric vertices.`),
    );
  });
  return { parts, system: systemIn(document, file.name), units: unitsIn(document) };
}
