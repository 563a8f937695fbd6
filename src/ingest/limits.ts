// Bounds on input, far above real use, that refuse a file before it takes the machine's memory. See docs/limits.md.
import { InputError, type Place } from '../contract/errors.js';

export const MAX_LINE_LENGTH = 1 << 20;

const LIMITS = {
  characters: { most: 200_000_000, cure: 'Simplify the outline in a GIS.' },
  columns: { most: 20_000, cure: 'Split the file, or give a row for each site and time.' },
  sites: { most: 1_000_000, cure: 'Check that "site" names the right column, or split the network.' },
  values: { most: 200_000_000, cure: 'Cut out the region and period of interest, or split the file by years.' },
  vertices: { most: 2_000_000, cure: 'Simplify the outline in a GIS.' },
};

export function checkLimit(noun: keyof typeof LIMITS, count: number, place?: Place): void {
  const { most, cure } = LIMITS[noun];
  if (count <= most) return;
  const [found, limit] = [count, most].map((number) => number.toLocaleString('en-US'));
  throw new InputError(`There are ${found} ${noun}, over the limit of ${limit}.`, cure, place);
}

/** Tables shrink 5 to 50 times. */
const MAX_EXPANSION = 200;
const ALWAYS_ALLOWED_BYTES = 64 << 20;

export function checkExpansion(storedBytes: number, expandedBytes: number, place: Place): void {
  if (expandedBytes <= Math.max(ALWAYS_ALLOWED_BYTES, MAX_EXPANSION * storedBytes)) return;
  const cause = `The file expands to more than ${MAX_EXPANSION} times its size, which is over the limit.`;
  throw new InputError(cause, 'If it is a real table, decompress it first.', place);
}

const MAX_MIB_IN_MEMORY = 500;

/** For what is decompressed in memory: a workbook, or one buffer of an Arrow file. */
export function checkUnpacked(bytes: number, place: Place): void {
  if (bytes <= MAX_MIB_IN_MEMORY * 2 ** 20) return;
  const cause = `The file holds over ${MAX_MIB_IN_MEMORY} MiB once decompressed, which is over the limit.`;
  throw new InputError(cause, 'Split it, or save it as CSV or Parquet.', place);
}
