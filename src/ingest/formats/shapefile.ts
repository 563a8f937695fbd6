// Polygons from shapefiles (ESRI Shapefile Technical Description, 1998), loose or zipped.
import { readFile } from 'node:fs/promises';
import { unzipSync } from 'fflate';
import { systemNamed } from '../../contract/crs/system.js';
import { signedArea } from '../../contract/crs/transform.js';
import { InputError, messageOf } from '../../contract/errors.js';
import type { Ring, Window } from '../../contract/geometry.js';
import { contains } from '../../spatial/window.js';
import type { SourceFile } from '../dataset.js';
import { readStart } from './decode.js';
import { type Polygons, ringOf } from './geojson.js';

const HEADER_BYTES = 100;
/** Plain, with heights, and with measures. */
const POLYGON_TYPES = [5, 15, 25];
const MAX_UNZIPPED_BYTES = 256 * 2 ** 20;
const CURE = 'Give the .shp file of a layer of polygons, with its .prj beside it, or a zip of the two.';

/** The files that go with a .shp, which a glob may match too. Only the .prj is read. */
export function isSidecar({ name }: SourceFile): boolean {
  return /\.(prj|shx|dbf|cpg|sbn|sbx|qix|qpj|qmd|shp\.xml)$/i.test(name);
}

/** What the .prj of a .shp may be called. Any other file has none. */
export function prjNames(shp: string): string[] {
  return /\.shp$/i.test(shp) ? ['prj', 'PRJ'].map((ending) => shp.slice(0, -3) + ending) : [];
}

function ringsIn(record: Buffer): Ring[] {
  const [parts, points] = [record.readInt32LE(36), record.readInt32LE(40)];
  const first = 44 + 4 * parts;
  const rings: Ring[] = [];
  for (let part = 0; part < parts; part++) {
    const end = part + 1 < parts ? record.readInt32LE(48 + 4 * part) : points;
    const vertices: Ring = [];
    for (let k = record.readInt32LE(44 + 4 * part); k < end; k++) {
      vertices.push([record.readDoubleLE(first + 16 * k), record.readDoubleLE(first + 16 * k + 8)]);
    }
    const ring = ringOf(vertices);
    if (!ring) throw new RangeError('a ring is not a list of numeric vertices');
    rings.push(ring);
  }
  return rings;
}

/** Outer rings run clockwise. A hole belongs to the smallest that holds it, and is an outer ring itself if none does. */
function nested(rings: Ring[]): Window {
  const shells = rings.filter((ring) => signedArea(ring) < 0).sort((a, b) => signedArea(b) - signedArea(a));
  const outlines = shells.map((shell) => [[shell]]);
  const parts = shells.map((shell) => [shell]);
  for (const hole of rings.filter((ring) => signedArea(ring) > 0)) {
    const home = outlines.findIndex((outline) => hole.every(([x, y]) => contains(outline, x, y)));
    if (home < 0) parts.push([hole]);
    else parts[home].push(hole);
  }
  return parts;
}

function polygonsOf(shp: Buffer, prj: Uint8Array | undefined, file: string): Polygons {
  const records: Ring[][] = [];
  try {
    const length = 2 * shp.readUInt32BE(24);
    for (let at = HEADER_BYTES; at < length; at += 8 + 2 * shp.readUInt32BE(at + 4)) {
      if (POLYGON_TYPES.includes(shp.readInt32LE(at + 8))) records.push(ringsIn(shp.subarray(at + 8)));
    }
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new InputError('The shapefile is damaged or cut short.', 'Copy or export it again.', { file });
  }
  const parts = records.flatMap(nested);
  if (parts.length === 0) throw new InputError('The shapefile holds no polygon.', CURE, { file });
  const wkt = new TextDecoder().decode(prj).trim();
  return { parts, system: /^(LOCAL_CS|ENGCRS|$)/.test(wkt) ? null : systemNamed(wkt, { file }) };
}

function unzipped(zip: Buffer, file: string): Polygons {
  let [entries, bytes]: [Record<string, Uint8Array>, number] = [{}, 0];
  try {
    entries = unzipSync(zip, {
      filter({ name, originalSize }): boolean {
        if (!/\.(shp|prj)$/i.test(name) || name.startsWith('__MACOSX/')) return false;
        bytes += originalSize;
        if (bytes > MAX_UNZIPPED_BYTES) throw new Error('its shapes are over the limit of 256 MB');
        return true;
      },
    });
  } catch (error) {
    throw new InputError(`The zip cannot be read (${messageOf(error)}).`, CURE, { file });
  }
  const names = Object.keys(entries);
  const layers = names.filter((name) => /\.shp$/i.test(name));
  if (layers.length !== 1) throw new InputError(`The zip holds ${layers.length} shapefiles, not one.`, CURE, { file });
  return polygonsOf(
    Buffer.from(entries[layers[0]]),
    entries[names.find((name) => prjNames(layers[0]).includes(name)) ?? ''],
    file,
  );
}

/** A zip counts if it lists a .shp, since a workbook is a zip too. */
export async function isShapefile(file: SourceFile): Promise<boolean> {
  const start = await readStart(file);
  if (!isZip(start)) return start.toString('hex', 0, 4) === '0000270a';
  const zip = await readFile(file.path);
  return zip.includes('.shp') || zip.includes('.SHP');
}

function isZip(bytes: Buffer): boolean {
  return bytes.toString('hex', 0, 4) === '504b0304';
}

/** The .prj of a loose shapefile is looked for among `others`. */
export async function readShapefile(file: SourceFile, others: SourceFile[]): Promise<Polygons> {
  const bytes = await readFile(file.path);
  if (isZip(bytes)) return unzipped(bytes, file.name);
  const prj = others.find(({ name }) => prjNames(file.name).includes(name));
  return polygonsOf(bytes, prj && (await readFile(prj.path)), file.name);
}
