// Writes what columns.ts reads. It stands apart because the page's script cannot import Node's zlib.
import { deflateRawSync } from 'node:zlib';
import { quantile } from 'd3-array';
import type { Table } from '../../contract/tables.js';
import {
  FIRST_CODE,
  LARGEST_EXPONENT,
  MISSING_CODE,
  type PackedLabels,
  type PackedNumbers,
  type PackedTable,
  powerOfTen,
  ZERO_CODE,
} from './columns.js';

/** Keeps `leastDigits`, and more for values that differ little beside their size, as air pressures do. */
export function packNumbers(values: Float64Array, leastDigits: number): PackedNumbers {
  const digits = leastDigits + sharedDigits(values);
  const codes = new Float64Array(values.length);
  for (let k = 0; k < values.length; k++) codes[k] = codeOf(values[k], digits);
  return { length: values.length, digits, codes: packCodes(codes) };
}

/** Counting all decimals of so many digits in order gives near values near codes. */
function codeOf(value: number, digits: number): number {
  const size = Math.abs(value);
  if (!(size < powerOfTen(LARGEST_EXPONENT))) return MISSING_CODE;
  if (size < powerOfTen(-LARGEST_EXPONENT)) return ZERO_CODE;
  const first = powerOfTen(digits - 1);
  const exponent = Math.floor(Math.log10(size));
  const mantissa = Math.round(size * powerOfTen(digits - 1 - exponent));
  return Math.sign(value) * (FIRST_CODE + (exponent + LARGEST_EXPONENT) * 9 * first + mantissa - first);
}

/** About how many leading digits most values have in common, up to four. */
function sharedDigits(values: Float64Array): number {
  const step = Math.ceil(values.length / 499);
  const sample = Array.from({ length: Math.ceil(values.length / step) }, (_, k) => values[k * step]);
  const [low = 0, high = 0] = [0.05, 0.95].map((share) => quantile(sample, share));
  const shared = Math.floor(Math.log10(Math.abs(high) / (high - low)));
  return high > low && shared > 0 ? Math.min(shared, 4) : 0;
}

/** The given rows. Only columns of type `number` are rounded. */
export function packTable({ schema, columns }: Table, rows: number[], digits: number): PackedTable {
  const packed = Object.entries(schema).map(([name, type]) => {
    const column = columns[name];
    if (type !== 'number') return [name, packLabels(column, rows)];
    const values = new Float64Array(rows.length);
    for (let k = 0; k < rows.length; k++) values[k] = column[rows[k]] as number;
    return [name, packNumbers(values, digits)];
  });
  return { schema, length: rows.length, columns: Object.fromEntries(packed) };
}

function packLabels(column: Table['columns'][string], rows: number[]): PackedLabels {
  const known = new Map<string | number | null, number>();
  const codes = new Float64Array(rows.length);
  for (let k = 0; k < rows.length; k++) {
    const label = column[rows[k]];
    codes[k] = known.get(label) ?? known.set(label, known.size).size - 1;
  }
  return { length: rows.length, labels: [...known.keys()], codes: packCodes(codes) };
}

/** Each step from the code before, folded to be positive, seven bits to a byte (LEB128). */
function packCodes(codes: Float64Array): string {
  const bytes = new Uint8Array(8 * codes.length);
  let end = 0;
  for (let k = 0; k < codes.length; k++) {
    const step = codes[k] - (k > 0 ? codes[k - 1] : 0);
    let rest = step < 0 ? -2 * step - 1 : 2 * step;
    for (; rest >= 128; rest = Math.floor(rest / 128)) bytes[end++] = 128 | (rest & 127);
    bytes[end++] = rest;
  }
  return deflateRawSync(bytes.subarray(0, end), { level: 2 }).toString('base64');
}
