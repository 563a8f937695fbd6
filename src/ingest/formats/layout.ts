// Where a delimited table's header is, and what splits its cells.
import { splitCells } from './records.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** A cell in a row of units: anything in brackets, a dash, a length, degrees, a rate (m3/s), another usual unit or a date's pattern. */
const UNIT =
  /^([([].*[)\]]|-|[mck]?m|in(ch(es)?)?|ft|feet|met(re|er)s?|(°|deg).*|[a-zµ]+[23²³]?[/ ][a-z]+-?[123²³]?|%|pp[mb]|cfs|hpa|kt|knots|mph|utc|y{2,4}\W?m.*|dd\W?m.*)$/i;

export interface Layout {
  delimiter: string;
  header: string[];
  line: number;
  /** The line before the first row, which is later than the header's if a row of units follows it. */
  lastLine: number;
  /** For each column, what that row gives. */
  units: string[];
}

export const isBlank = (cell: string): boolean => cell.trim() === '';
export const isComment = (text: string): boolean => /^\s*"?#/.test(text);

/** A row of units names at least one, and holds no number or date. */
function unitsIn(text: string, delimiter: string): string[] {
  const cells = splitCells(text, delimiter);
  const units = typeof cells === 'string' ? [] : cells.map((cell) => cell.trim());
  const isData = units.some((cell) => /^[-+−]?[.,]?\d(?!\/[a-z])|\d{4}|^(na|nan|null)$/i.test(cell));
  return !isData && units.some((cell) => UNIT.test(cell)) ? units : [];
}

/** The header is the first line with the most known names, under whichever delimiter shows them. */
export function findLayout(lines: string[], isKnown: (name: string) => boolean): Layout | null {
  let [best, bestScore]: [Layout | null, number] = [null, -1];
  for (const [k, text] of lines.entries()) {
    for (const delimiter of DELIMITERS) {
      const cells = splitCells(text, delimiter);
      if (typeof cells === 'string' || cells.every(isBlank)) continue;
      const named = cells.filter((cell) => !isBlank(cell));
      const score = 4 * named.filter(isKnown).length + 2 * Number(named.length > 1) + Number(!isComment(text));
      if (score <= bestScore) continue;
      const header = cells.slice(0, cells.findLastIndex((cell) => !isBlank(cell)) + 1).map((cell) => cell.trim());
      const units = unitsIn(lines[k + 1] ?? '', delimiter);
      [best, bestScore] = [{ delimiter, header, line: k + 1, lastLine: k + (units.length > 0 ? 2 : 1), units }, score];
    }
  }
  return best;
}
