// The variables of a NetCDF file, classic or 4, behind one interface.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import type { Dataset } from 'h5wasm';
import { InputError } from '../../../contract/errors.js';
import type { SourceFile } from '../../dataset.js';

export type StoredType = 'char' | 'string' | `${'i' | 'u' | 'f'}${number}`;

export interface Variable {
  name: string;
  dimensions: string[];
  shape: number[];
  /** Numbers are named by kind and bytes: `i2`, `f4`. */
  type: StoredType;
  text(attribute: string): string | undefined;
  numbers(attribute: string): number[];
  isFloat(attribute: string): boolean;
  /** The stored values from `start` up to `end` along the first dimension. Characters come one to a string. */
  read(start: number, end: number): ArrayLike<number | bigint | string>;
}

export interface NetcdfFile {
  variables: Variable[];
  close(): void;
}

export const product = (sizes: number[]): number => sizes.reduce((total, size) => total * size, 1);

function attributesOf(values: Map<string, unknown>): Pick<Variable, 'text' | 'numbers' | 'isFloat'> {
  const list = (name: string): unknown[] => {
    const value = values.get(name) ?? [];
    return typeof value === 'object' ? Array.from(value as ArrayLike<unknown>) : [value];
  };
  return {
    isFloat: (name) => values.get(name) instanceof Float32Array || values.get(name) instanceof Float64Array,
    text: (name) => (typeof list(name)[0] === 'string' ? String(list(name)[0]).replaceAll('\0', '').trim() : undefined),
    numbers: (name) =>
      list(name).flatMap((value) => (value === '' || Number.isNaN(Number(value)) ? [] : [Number(value)])),
  };
}

const HEADER_BYTES = 1 << 24;
const CLASSIC_TYPES: Record<string, [StoredType, number, (bytes: Buffer, at: number) => number | string]> = {
  char: ['char', 1, (bytes, at) => String.fromCharCode(bytes[at])],
  byte: ['i1', 1, (bytes, at) => bytes.readInt8(at)],
  short: ['i2', 2, (bytes, at) => bytes.readInt16BE(at)],
  int: ['i4', 4, (bytes, at) => bytes.readInt32BE(at)],
  float: ['f4', 4, (bytes, at) => bytes.readFloatBE(at)],
  double: ['f8', 8, (bytes, at) => bytes.readDoubleBE(at)],
};

/** The library reads the header. Values are read here, a slab at a time, since it would hold the whole file. */
async function classicVariables(descriptor: number): Promise<Variable[]> {
  const { NetCDFReader } = await import('netcdfjs');
  const { size } = fstatSync(descriptor);
  const bytesAt = (position: number, length: number): Buffer => {
    const bytes = Buffer.alloc(length);
    readSync(descriptor, bytes, 0, length, position);
    return bytes;
  };
  const {
    dimensions = [],
    variables = [],
    recordDimension,
  } = new NetCDFReader(bytesAt(0, Math.min(size, HEADER_BYTES)));
  const records = variables.filter(({ record }) => record).length;
  return variables.map(({ name, dimensions: ids, attributes, type: written, offset, record }) => {
    const [type, width, decode] = CLASSIC_TYPES[written];
    const shape = ids.map((id) => (id === recordDimension.id ? recordDimension.length : dimensions[id].size));
    const length = product(shape.slice(1)) * width;
    // Records of a sole record variable are not padded.
    const step = record && records > 1 ? (recordDimension.recordStep ?? length) : length;
    if (offset + step * ((shape[0] ?? 1) - 1) + length > size)
      throw new Error(`"${name}" ends beyond the end of the file`);
    const given = (attributes as { name: string; type: string; value: string | number | number[] }[]).map(
      ({ name: key, type: kind, value }): [string, unknown] => {
        if (typeof value === 'string') return [key, Buffer.from(value, 'latin1').toString()];
        if (kind === 'byte') return [key, Int8Array.from([value].flat())];
        return [key, ['float', 'double'].includes(kind) ? Float64Array.from([value].flat()) : value];
      },
    );
    const read: Variable['read'] = (start, end) => {
      const values: (number | string)[] = [];
      const slabs =
        step === length ? [[start, end - start]] : Array.from({ length: end - start }, (_, k) => [start + k, 1]);
      for (const [first, count] of slabs) {
        const bytes = bytesAt(offset + first * step, count * length);
        for (let at = 0; at < bytes.length; at += width) values.push(decode(bytes, at));
      }
      return values;
    };
    return {
      name,
      dimensions: ids.map((id) => dimensions[id].name),
      shape,
      type,
      ...attributesOf(new Map(given)),
      read,
    };
  });
}

const HDF5_CLASSES = { integer: 0, float: 1, string: 3 };

function hdf5Type({ metadata: { type, size, signed, vlen } }: Dataset): StoredType | null {
  if (type === HDF5_CLASSES.string) return vlen || size > 1 ? 'string' : 'char';
  if (type === HDF5_CLASSES.float) return `f${size}`;
  return type === HDF5_CLASSES.integer ? `${signed ? 'i' : 'u'}${size}` : null;
}

/** NetCDF-4 keeps dimensions as HDF5 dimension scales, and marks those that are no variable. */
function hdf5Variable(dataset: Dataset): Variable[] {
  const { attrs, path } = dataset;
  const plain = Object.keys(attrs).filter((key) => Object.values(HDF5_CLASSES).includes(attrs[key].metadata.type));
  const attributes = attributesOf(new Map(plain.map((key) => [key, attrs[key].value])));
  const type = hdf5Type(dataset);
  if (!type || attributes.text('NAME')?.startsWith('This is a netCDF dimension but not')) return [];
  const shape = dataset.shape ?? [];
  const name = path.slice(1).replace('_nc4_non_coord_', '');
  const dimensions = shape.map(
    (_, k) => dataset.get_attached_scales(k)[0]?.slice(1) ?? (k === 0 ? name : `${name} ${k}`),
  );
  const read: Variable['read'] = (start, end) => {
    const values = shape.length > 0 ? dataset.slice([[start, end]]) : dataset.value;
    return (typeof values === 'object' ? values : [values]) as ArrayLike<number | bigint | string>;
  };
  return [{ name, dimensions, shape, type, ...attributes, read }];
}

async function openHdf5(path: string): Promise<NetcdfFile> {
  const h5 = await import('h5wasm/node');
  (await h5.ready).activate_throwing_error_handler();
  const file = new h5.File(path, 'r');
  const variables = (): Variable[] =>
    file.keys().flatMap((key) => {
      const entry = file.get(key);
      return entry instanceof h5.Dataset ? hdf5Variable(entry) : [];
    });
  return closedOnFailure(
    async () => variables(),
    () => file.close(),
  );
}

async function closedOnFailure(list: () => Promise<Variable[]>, close: () => void): Promise<NetcdfFile> {
  try {
    return { variables: await list(), close };
  } catch (error) {
    close();
    throw error;
  }
}

export async function openNetcdf(file: SourceFile, start: Buffer): Promise<NetcdfFile> {
  if (start.toString('latin1', 0, 3) !== 'CDF') return openHdf5(file.path);
  if (start[3] === 5) {
    throw new InputError('NetCDF files of the CDF-5 kind are not read.', 'Convert it: nccopy -k nc4 in.nc out.nc.', {
      file: file.name,
    });
  }
  const descriptor = openSync(file.path, 'r');
  return closedOnFailure(
    () => classicVariables(descriptor),
    () => closeSync(descriptor),
  );
}
