// Columns as short text: whole-number codes, differenced, written as variable-length integers and deflated.
import { quantile } from 'd3-array';
import { deflateSync, inflateSync } from 'fflate';
import type { Schema, Table } from '../../contract/tables.js';

/** Numbers rounded to `digits` significant decimal digits, so that what is shown is the true value, rounded. */
export interface PackedNumbers {
  length: number;
  digits: number;
  codes: string;
}

/** Few distinct values, kept exactly. */
interface PackedLabels {
  length: number;
  labels: (string | number | null)[];
  codes: string;
}

export interface PackedTable {
  schema: Schema;
  length: number;
  columns: Record<string, PackedNumbers | PackedLabels>;
}

/** Sizes beyond 10 to the power of plus or minus this count as infinite or zero. */
const LARGEST_EXPONENT = 280;
const POWERS = Float64Array.from({ length: 601 }, (_, k) => Number(`1e${k - 300}`));
const [MISSING_CODE, ZERO_CODE, FIRST_CODE] = [0, 1, 2];

function powerOfTen(exponent: number): number {
  return POWERS[exponent + 300];
}

/** Keeps `leastDigits`, and more for values that differ little beside their size, as air pressures do. */
export function packNumbers(values: Float64Array, leastDigits: number): PackedNumbers {
  const digits = leastDigits + sharedDigits(values);
  const first = powerOfTen(digits - 1);
  const codes = values.map((value) => {
    const size = Math.abs(value);
    if (!(size < powerOfTen(LARGEST_EXPONENT))) return MISSING_CODE;
    if (size < powerOfTen(-LARGEST_EXPONENT)) return ZERO_CODE;
    const exponent = Math.floor(Math.log10(size));
    const mantissa = Math.round(size * powerOfTen(digits - 1 - exponent));
    // Counting all such decimals in order gives near values near codes.
    return Math.sign(value) * (FIRST_CODE + (exponent + LARGEST_EXPONENT) * 9 * first + mantissa - first);
  });
  return { length: values.length, digits, codes: packCodes(codes) };
}

export function unpackNumbers({ length, digits, codes }: PackedNumbers): Float64Array {
  const first = powerOfTen(digits - 1);
  return unpackCodes(codes, length).map((code) => {
    if (code === MISSING_CODE) return Number.NaN;
    if (code === ZERO_CODE) return 0;
    const count = Math.abs(code) - FIRST_CODE;
    const decade = Math.floor(count / (9 * first));
    const mantissa = Math.sign(code) * (first + count - decade * 9 * first);
    const exponent = decade - LARGEST_EXPONENT - digits + 1;
    return exponent < 0 ? mantissa / powerOfTen(-exponent) : mantissa * powerOfTen(exponent);
  });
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
    return [
      name,
      packNumbers(
        new Float64Array(rows.length).map((_, k) => column[rows[k]] as number),
        digits,
      ),
    ];
  });
  return { schema, length: rows.length, columns: Object.fromEntries(packed) };
}

export function unpackTable({ schema, length, columns }: PackedTable): Table {
  const unpacked = Object.entries(columns).map(([name, column]) => {
    if ('digits' in column) return [name, unpackNumbers(column)];
    const codes = unpackCodes(column.codes, length);
    if (schema[name] === 'text') return [name, Array.from(codes, (code) => column.labels[code])];
    // JSON has turned NaN into null.
    return [name, codes.map((code) => Number(column.labels[code] ?? Number.NaN))];
  });
  return { schema, length, columns: Object.fromEntries(unpacked) };
}

function packLabels(column: Table['columns'][string], rows: number[]): PackedLabels {
  const known = new Map<string | number | null, number>();
  const codes = new Float64Array(rows.length).map((_, k) => {
    const label = column[rows[k]];
    return known.get(label) ?? known.set(label, known.size).size - 1;
  });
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
  return Buffer.from(deflateSync(bytes.subarray(0, end), { level: 1 })).toString('base64');
}

function unpackCodes(text: string, length: number): Float64Array {
  const binary = atob(text);
  const bytes = inflateSync(new Uint8Array(binary.length).map((_, k) => binary.charCodeAt(k)));
  const codes = new Float64Array(length);
  for (let k = 0, at = 0, code = 0; k < length; k++) {
    let folded = 0;
    for (let weight = 1, byte = 128; byte >= 128; weight *= 128) {
      byte = bytes[at++];
      folded += (byte & 127) * weight;
    }
    code += folded & 1 ? -(folded + 1) / 2 : folded / 2;
    codes[k] = code;
  }
  return codes;
}
