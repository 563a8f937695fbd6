// Writes a grid as a GeoTIFF (TIFF 6.0 and OGC GeoTIFF 1.1), with GDAL's tags for band names and missing cells.
import { deflateSync } from 'node:zlib';
import type { CoordinateSystem } from '../contract/crs/system.js';
import { turnsToward } from '../contract/crs/transform.js';
import { wktOf } from '../contract/crs/wkt.js';
import type { Columns, Grid } from '../contract/geometry.js';

type Field = string | Uint16Array | Uint32Array | Float64Array;

const TAG = {
  width: 256,
  height: 257,
  bitsPerSample: 258,
  compression: 259,
  photometric: 262,
  stripOffsets: 273,
  samplesPerPixel: 277,
  rowsPerStrip: 278,
  stripBytes: 279,
  planarConfiguration: 284,
  extraSamples: 338,
  sampleFormat: 339,
  pixelScale: 33550,
  tiePoint: 33922,
  geoKeys: 34735,
  geoText: 34737,
  gdalMetadata: 42112,
  gdalNoData: 42113,
};
const KEY = { model: 1024, raster: 1025, geographic: 2048, projected: 3072, citation: 3073 };
const [DEFLATE, BLACK_IS_ZERO, BAND_BY_BAND, FLOAT, PIXEL_IS_AREA, USER_DEFINED] = [8, 1, 2, 3, 1, 32767];
/** TIFF's field types by the bytes in a value: text, short, long and double. */
const FIELD_TYPES: Record<number, number> = { 1: 2, 2: 3, 4: 4, 8: 12 };
const HEADER_BYTES = 8;

function systemFields(system: CoordinateSystem | null): [number, Field][] {
  if (!system) return [];
  const key = (id: number, value: number): number[] => [id, 0, 1, value];
  const directory = (model: number, last: number[]): [number, Field] => [
    TAG.geoKeys,
    Uint16Array.of(1, 1, 0, 3, ...key(KEY.model, model), ...key(KEY.raster, PIXEL_IS_AREA), ...last),
  ];
  if (system.geographic) return [directory(2, key(KEY.geographic, 4326))];
  const code = system.registered?.code ?? USER_DEFINED;
  if (code < USER_DEFINED) return [directory(1, key(KEY.projected, code))];
  const citation = `ESRI PE String = ${wktOf(system)}|`;
  return [directory(USER_DEFINED, [KEY.citation, TAG.geoText, citation.length, 0]), [TAG.geoText, citation]];
}

/** The grid is placed in the system's own unit, so that a code needs no qualification. */
function placeFields({ xMin, yMin, dx, dy, ny }: Grid, system: CoordinateSystem | null): [number, Field][] {
  const scale = system ? system.metres / system.ownMetres : 1;
  const west = system?.geographic ? xMin + turnsToward(0, xMin + dx) : xMin;
  return [
    [TAG.pixelScale, Float64Array.of(dx * scale, dy * scale, 0)],
    [TAG.tiePoint, Float64Array.of(0, 0, 0, west * scale, (yMin + ny * dy) * scale, 0)],
  ];
}

function northUp({ nx, ny }: Grid, values: Float64Array): Float32Array {
  const image = new Float32Array(nx * ny);
  for (let row = 0; row < ny; row++) image.set(values.subarray(row * nx, (row + 1) * nx), (ny - 1 - row) * nx);
  return image;
}

function padded(bytes: Buffer): Buffer {
  return bytes.length % 2 ? Buffer.concat([bytes, Buffer.alloc(1)]) : bytes;
}

/** An image file directory that starts at byte `start`, followed by the values too long to lie within it. */
function directoryOf(fields: [number, Field][], start: number): Buffer {
  const entries = Buffer.alloc(2 + 12 * fields.length + 4);
  const pieces: Buffer[] = [entries];
  let end = start + entries.length;
  entries.writeUInt16LE(fields.length);
  for (const [k, [tag, field]] of fields.toSorted(([a], [b]) => a - b).entries()) {
    const values = typeof field === 'string' ? new TextEncoder().encode(`${field}\0`) : field;
    const [bytes, at] = [Buffer.from(values.buffer), 2 + 12 * k];
    entries.writeUInt16LE(tag, at);
    entries.writeUInt16LE(FIELD_TYPES[values.BYTES_PER_ELEMENT], at + 2);
    entries.writeUInt32LE(values.length, at + 4);
    if (bytes.length <= 4) bytes.copy(entries, at + 8);
    else {
      entries.writeUInt32LE(end, at + 8);
      pieces.push(padded(bytes));
      end += pieces[pieces.length - 1].length;
    }
  }
  return Buffer.concat(pieces);
}

/** A float32 band for each of two or more `bands`, whose names must need no escaping in XML. NaN is no data. */
export function geoTiff(grid: Grid, bands: Columns, system: CoordinateSystem | null): Uint8Array {
  const names = Object.keys(bands);
  const strips = Object.values(bands).map((values) => deflateSync(northUp(grid, values)));
  const before = (band: number): number =>
    strips.slice(0, band).reduce((sum, { length }) => sum + length, HEADER_BYTES);
  const each = (value: number): Uint16Array => new Uint16Array(names.length).fill(value);
  const items = names.map((name, k) => `<Item name="DESCRIPTION" sample="${k}" role="description">${name}</Item>`);
  const fields: [number, Field][] = [
    [TAG.width, Uint32Array.of(grid.nx)],
    [TAG.height, Uint32Array.of(grid.ny)],
    [TAG.bitsPerSample, each(32)],
    [TAG.compression, Uint16Array.of(DEFLATE)],
    [TAG.photometric, Uint16Array.of(BLACK_IS_ZERO)],
    [TAG.stripOffsets, Uint32Array.from(strips, (_, band) => before(band))],
    [TAG.samplesPerPixel, Uint16Array.of(names.length)],
    [TAG.rowsPerStrip, Uint32Array.of(grid.ny)],
    [TAG.stripBytes, Uint32Array.from(strips, ({ length }) => length)],
    [TAG.planarConfiguration, Uint16Array.of(BAND_BY_BAND)],
    [TAG.extraSamples, each(0).slice(1)],
    [TAG.sampleFormat, each(FLOAT)],
    [TAG.gdalMetadata, `<GDALMetadata>${items.join('')}</GDALMetadata>`],
    [TAG.gdalNoData, 'nan'],
    ...placeFields(grid, system),
    ...systemFields(system),
  ];
  const image = padded(Buffer.concat([Buffer.from('II*\0\0\0\0\0'), ...strips]));
  image.writeUInt32LE(image.length, 4);
  return Buffer.concat([image, directoryOf(fields, image.length)]);
}
