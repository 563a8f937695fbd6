// GeoTIFF grids (OGC GeoTIFF 1.1), with GDAL's band names, scales and code for no data.
import { stat } from 'node:fs/promises';
import { parse } from 'node:path';
import type { GeoTIFFImage } from 'geotiff';
import { type CoordinateSystem, systemNamed, WGS84 } from '../../contract/crs/system.js';
import { InputError, messageOf } from '../../contract/errors.js';
import type { Columns, Grid } from '../../contract/geometry.js';
import type { Block, GridFile } from '../crs/place-grid.js';
import type { SourceFile } from '../dataset.js';
import { readStart } from './decode.js';

type Keys = NonNullable<ReturnType<GeoTIFFImage['getGeoKeys']>>;

const [USER_DEFINED, GEOGRAPHIC_MODEL, PIXEL_IS_POINT] = [32767, 2, 2];
/** PROJ's names for the values of ProjCoordTransGeoKey, and the metres in those of ProjLinearUnitsGeoKey. */
const METHODS: Record<number, string> = {
  1: 'tmerc',
  8: 'lcc',
  9: 'lcc',
  10: 'laea',
  11: 'aea',
  16: 'sterea',
  24: 'sinu',
};
const UNITS: Record<number, number> = { 9001: 1, 9002: 0.3048, 9003: 1200 / 3937, 9036: 1000 };
const REWRITE = 'Write it again with north up and an EPSG code, as by: gdalwarp -t_srs EPSG:4326 in.tif out.tif';

export async function isTiff(file: SourceFile): Promise<boolean> {
  return ['49492a00', '4d4d002a', '49492b00', '4d4d002b'].includes((await readStart(file)).toString('hex', 0, 4));
}

/** The PROJ string of a projection that is spelt out key by key. False origins are in the file's unit. */
function spelledOut(keys: Keys, metres: number): string | null {
  const zone = keys.ProjectionGeoKey - 16000;
  const isUtm = zone > 0 && zone <= 160;
  const lat_0 = keys.ProjNatOriginLatGeoKey ?? keys.ProjFalseOriginLatGeoKey ?? keys.ProjCenterLatGeoKey;
  const terms = {
    proj: isUtm ? `utm +zone=${zone % 100}${zone > 100 ? ' +south' : ''}` : METHODS[keys.ProjCoordTransGeoKey],
    lat_0,
    lon_0: keys.ProjNatOriginLongGeoKey ?? keys.ProjFalseOriginLongGeoKey ?? keys.ProjCenterLongGeoKey,
    lat_1: keys.ProjStdParallel1GeoKey,
    lat_2: keys.ProjStdParallel2GeoKey,
    k: keys.ProjScaleAtNatOriginGeoKey,
    x_0: metres * (keys.ProjFalseEastingGeoKey ?? keys.ProjFalseOriginEastingGeoKey ?? 0),
    y_0: metres * (keys.ProjFalseNorthingGeoKey ?? keys.ProjFalseOriginNorthingGeoKey ?? 0),
    a: keys.GeogSemiMajorAxisGeoKey,
    b: keys.GeogSemiMinorAxisGeoKey,
    rf: keys.GeogInvFlatteningGeoKey || undefined,
    towgs84: keys.GeogTOWGS84GeoKey,
    to_meter: metres,
  };
  const given = Object.entries(terms).filter(([, value]) => value !== undefined);
  return terms.proj ? given.map(([term, value]) => `+${term}=${value}`).join(' ') : null;
}

function systemIn(keys: Keys, file: string): CoordinateSystem | null {
  if (keys.GTModelTypeGeoKey === GEOGRAPHIC_MODEL) return WGS84;
  const metres = UNITS[keys.ProjLinearUnitsGeoKey] ?? keys.ProjLinearUnitSizeGeoKey;
  if (keys.ProjectedCSTypeGeoKey < USER_DEFINED) {
    const system = systemNamed(keys.ProjectedCSTypeGeoKey, { file });
    return { ...system, metres: metres ?? system.metres };
  }
  const text = /ESRI PE String = (.*\])/s.exec(keys.PCSCitationGeoKey ?? '')?.[1] ?? spelledOut(keys, metres ?? 1);
  if (text) return systemNamed(text, { file });
  if (keys.ProjCoordTransGeoKey) throw new InputError("The grid's projection is not supported.", REWRITE, { file });
  return null;
}

function gridOf(image: GeoTIFFImage, keys: Keys, file: string): { grid: Grid; isNorthUp: boolean } {
  const tags = image.getFileDirectory();
  const [matrix, scale, tie] = [
    tags.getValue('ModelTransformation'),
    tags.getValue('ModelPixelScale'),
    tags.getValue('ModelTiepoint'),
  ];
  const byTie = scale &&
    tie && [scale[0], 0, 0, tie[3] - tie[0] * scale[0], 0, -scale[1], 0, tie[4] + tie[1] * scale[1]];
  const [dx, shearX, , x0, shearY, step, , y0] = matrix ?? byTie ?? [];
  if (dx === undefined)
    throw new InputError('The TIFF does not say where it lies.', 'Export it as a GeoTIFF.', { file });
  if (shearX !== 0 || shearY !== 0 || !(dx > 0)) throw new InputError('The grid is rotated.', REWRITE, { file });
  const [nx, ny] = [image.getWidth(), image.getHeight()];
  const half = keys.GTRasterTypeGeoKey === PIXEL_IS_POINT ? 0.5 : 0;
  const yMin = y0 - half * step + Math.min(0, ny * step);
  return { grid: { xMin: x0 - half * dx, yMin, dx, dy: Math.abs(step), nx, ny }, isNorthUp: step < 0 };
}

/** A band is named by its description, or else after the file. */
async function readBands(
  image: GeoTIFFImage,
  file: string,
  { columns, rows }: Block,
  isNorthUp: boolean,
  missing: number[],
): Promise<Columns> {
  const [nx, ny] = [columns[1] - columns[0], rows[1] - rows[0]];
  const top = isNorthUp ? image.getHeight() - rows[1] : rows[0];
  const bands = await image.readRasters({ window: [columns[0], top, columns[1], top + ny], interleave: false });
  const layers: Columns = {};
  for (const [k, band] of bands.entries()) {
    const about = (await image.getGDALMetadata(k)) ?? {};
    const [scale, offset] = [Number(about.SCALE ?? 1), Number(about.OFFSET ?? 0)];
    const codes = [image.getGDALNoData() ?? Number.NaN, ...missing].map(
      band instanceof Float32Array ? Math.fround : Number,
    );
    const described = about.DESCRIPTION && !Object.hasOwn(layers, String(about.DESCRIPTION));
    const name = described ? String(about.DESCRIPTION) : `${parse(file).name}${bands.length > 1 ? `_${k + 1}` : ''}`;
    layers[name] = new Float64Array(nx * ny).map((_, cell) => {
      const value = band[isNorthUp ? (ny - 1 - Math.floor(cell / nx)) * nx + (cell % nx) : cell];
      return codes.includes(value) || !Number.isFinite(value) ? Number.NaN : value * scale + offset;
    });
  }
  return layers;
}

/** The decoder would read zeros beyond the end of the file. */
async function checkWhole(image: GeoTIFFImage, path: string): Promise<void> {
  const [tags, { size }] = [image.getFileDirectory(), await stat(path)];
  const starts = (await tags.loadValue(image.isTiled ? 'TileOffsets' : 'StripOffsets')) ?? [];
  const lengths = (await tags.loadValue(image.isTiled ? 'TileByteCounts' : 'StripByteCounts')) ?? [];
  if (Array.from(starts, (start, k) => Number(start) + Number(lengths[k])).some((end) => end > size)) {
    throw new Error('it is cut short');
  }
}

/** Only the blocks that `use` asks for are decoded. `missing` has further codes for no data. */
export async function withGeoTiff<Result>(
  { path, name: file }: SourceFile,
  missing: number[],
  use: (grid: GridFile) => Promise<Result>,
): Promise<Result> {
  const damaged = (error: unknown): never => {
    throw new InputError(`The GeoTIFF cannot be read (${messageOf(error)}).`, 'Copy or export it again.', { file });
  };
  const tiff = await (await import('geotiff')).fromFile(path).catch(damaged);
  try {
    const image = await tiff.getImage().catch(damaged);
    await checkWhole(image, path).catch(damaged);
    const keys = image.getGeoKeys() ?? {};
    const { grid, isNorthUp } = gridOf(image, keys, file);
    const read = (block: Block): Promise<Columns> => readBands(image, file, block, isNorthUp, missing).catch(damaged);
    return await use({ file, grid, system: systemIn(keys, file), read });
  } finally {
    await tiff.close();
  }
}
