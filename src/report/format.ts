import type { DatasetSummary } from '../contract/manifest.js';

export const MISSING = '–';

/** Rounds to significant digits, but keeps every digit before the decimal point. */
export function formatNumber(value: number, digits = 4): string {
  if (Number.isNaN(value)) return MISSING;
  const size = Math.abs(value);
  let text: string;
  if (size === Infinity) text = '∞';
  else if (size >= 1e9 || (size > 0 && size < 1e-4)) text = Number(size.toPrecision(digits)).toExponential();
  else text = groupThousands(size >= 10 ** digits ? Math.round(size) : Number(size.toPrecision(digits)));
  return value < 0 ? `−${text}` : text;
}

/** Four digits stay together, so that years read as years. */
function groupThousands(size: number): string {
  return size < 10_000 ? String(size) : String(size).replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','));
}

/** A round number in full, without the noise of binary fractions. */
export function formatTick(value: number): string {
  return formatNumber(value, 12);
}

export function formatTime(milliseconds: number): string {
  return new Date(milliseconds)
    .toISOString()
    .replace(/T00:00:00\.000Z$/, '')
    .replace(/T(\d\d:\d\d).*/, ' $1 UTC');
}

/** Years alone for a long record, else days. */
export function formatPeriod({ first, last }: NonNullable<DatasetSummary['period']>): string {
  const [firstYear, lastYear] = [Number.parseInt(first, 10), Number.parseInt(last, 10)];
  return lastYear - firstYear >= 3 ? `${firstYear}–${lastYear}` : `${first.slice(0, 10)} to ${last.slice(0, 10)}`;
}

export function countOf(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function withUnit(title: string, unit: string | null): string {
  return unit ? `${title} (${unit})` : title;
}

/** Null when neither end is known. */
export function formatInterval(lower: number, upper: number, digits = 4): string | null {
  if (Number.isNaN(lower) && Number.isNaN(upper)) return null;
  const end = (value: number): string => (Number.isNaN(value) ? 'unbounded' : formatNumber(value, digits));
  return `95% interval ${end(lower)} to ${end(upper)}`;
}

/** `return_level` becomes "Return level". */
export function humanise(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll('_', ' ');
}

/** Breaks text at spaces into lines of at most `width` characters, ending in an ellipsis if it does not fit. */
export function wrapText(text: string, width: number, maxLines: number): string[] {
  const pieces = text.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S{${width}}`, 'gu')) ?? [];
  const lines = pieces.slice(0, maxLines);
  if (pieces.length > maxLines) lines[maxLines - 1] += '…';
  return lines;
}
