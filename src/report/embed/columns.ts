// Columns as short text: whole-number codes, differenced, written as variable-length integers and deflated.
import { inflateSync } from 'fflate';
import type { Schema, Table } from '../../contract/tables.js';

/** Numbers rounded to `digits` significant decimal digits, so that what is shown is the true value, rounded. */
export interface PackedNumbers {
  length: number;
  digits: number;
  codes: string;
}

/** Few distinct values, kept exactly. */
export interface PackedLabels {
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
export const LARGEST_EXPONENT = 280;
const POWERS = Float64Array.from({ length: 601 }, (_, k) => Number(`1e${k - 300}`));
export const [MISSING_CODE, ZERO_CODE, FIRST_CODE] = [0, 1, 2];

export function powerOfTen(exponent: number): number {
  return POWERS[exponent + 300];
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
