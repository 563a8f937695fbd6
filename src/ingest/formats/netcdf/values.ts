// From stored values to numbers and names (CF conventions 1.11, sections 2.5.1 and 8.1).
import { shortestFloat } from '../number-text.js';
import type { Variable } from './variables.js';

/** What the NetCDF library writes where nothing was written. Bytes have no such value. */
const DEFAULT_FILLS: Record<string, number> = {
  i2: -32_767,
  u2: 65_535,
  i4: -2_147_483_647,
  u4: 4_294_967_295,
  i8: -(2 ** 63),
  f4: 9.969209968386869e36,
  f8: 9.969209968386869e36,
};

const asWritten = (value: number): number =>
  Math.fround(value) === value && value % 1 !== 0 ? shortestFloat(value) : value;

/** Missing values are known by the stored number, and become NaN. The others are then unpacked. */
export function unpackerOf({ type, numbers, text, isFloat }: Variable): (stored: number) => number {
  const span = text('_Unsigned') === 'true' && type.startsWith('i') ? 2 ** (8 * Number(type[1])) : 0;
  const asStored = (value: number): number => (type === 'f4' ? Math.fround(value) : value < 0 ? value + span : value);
  const fill = numbers('_FillValue')[0] ?? DEFAULT_FILLS[type] ?? Number.NaN;
  const codes = [fill, ...numbers('missing_value')].map(asStored);
  const [[scale = 1], [offset = 0]] = ['scale_factor', 'add_offset'].map((name) => numbers(name).map(asWritten));
  const packed = scale !== 1 || offset !== 0;
  const [low = numbers('valid_min')[0] ?? -Infinity, high = numbers('valid_max')[0] ?? Infinity] =
    numbers('valid_range');
  // A range of packed whole numbers that is written as floats is in unpacked units, as in the NCEP reanalyses.
  const rangeUnpacked = packed && !type.startsWith('f') && ['valid_range', 'valid_min', 'valid_max'].some(isFloat);
  const [least, most] = [low, high].map((bound) => (Number.isFinite(bound) ? asStored(bound) : bound));
  return (given) => {
    const stored = asStored(given);
    if (codes.includes(stored)) return Number.NaN;
    const plain = type === 'f4' && Number.isFinite(stored) ? shortestFloat(stored) : stored;
    const value = packed ? Number((plain * scale + offset).toPrecision(12)) : plain;
    const judged = rangeUnpacked ? value : stored;
    return judged < least || judged > most ? Number.NaN : value;
  };
}

export function numbersOf(variable: Variable): Float64Array {
  const unpack = unpackerOf(variable);
  return Float64Array.from(variable.read(0, variable.shape[0] ?? 1), (stored) => unpack(Number(stored)));
}

/** The last dimension of a variable of characters runs along each name. */
export function namesOf({ type, shape, read }: Variable): string[] {
  const values = Array.from(read(0, shape[0] ?? 1));
  if (type !== 'char') return values.map((value) => String(value).trim());
  const length = shape.at(-1) ?? 1;
  return Array.from({ length: values.length / length }, (_, k) => {
    const characters = values.slice(k * length, (k + 1) * length).map((character) => character || '\0');
    return Buffer.from(characters.join('').split('\0')[0], 'latin1').toString().trim();
  });
}
