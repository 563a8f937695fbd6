// Excel workbooks. A sheet is rewritten as delimited text, a line for each row, and read as any other.
import { readFile, writeFile } from 'node:fs/promises';
import { InputError } from '../../contract/errors.js';
import { isTimeName } from '../cells/header.js';
import type { Reading, SourceFile } from '../dataset.js';
import { checkUnpacked } from '../limits.js';
import { ChoiceNeeded, sameName } from './choice.js';
import { orDamaged } from './damaged.js';
import { delimited } from './delimited.js';
import { timeText } from './number-text.js';
import { csvCell, scratchFile } from './spool.js';
import type { Format } from './text-table.js';

type Row = unknown[];

const DAY = 86_400_000;
/** Day 0 of each date system. Excel counts a 29 February 1900, so the first holds from March of that year. */
const EPOCHS = { 1900: Date.UTC(1899, 11, 30), 1904: Date.UTC(1904, 0, 1) };
const FALSE_LEAP_DAY = 60;
/** Smaller numbers are years, and larger ones compact dates such as 199004. */
const SERIALS = { least: 2500, most: 100_000 };
const SURELY_SERIAL = 10_000;
const ROWS_SEARCHED_FOR_HEADER = 200;

/** Unpacks no more than the zip declares, and packs it again, so that the library cannot be made to unpack more. */
async function boundedCopy(file: SourceFile): Promise<{ zip: Buffer; epoch: number }> {
  const { unzipSync, zipSync, strFromU8 } = await import('fflate');
  let total = 0;
  const entries = unzipSync(await readFile(file.path), {
    filter: ({ name, originalSize, size }) => {
      if (!/^xl\/.*\.(xml|rels)$/.test(name)) return false;
      total += Math.max(originalSize, size);
      checkUnpacked(total, { file: file.name });
      return true;
    },
  });
  const workbook = entries['xl/workbook.xml'];
  if (!workbook) {
    const cure = 'Unzip it and name the files inside, or save the spreadsheet as .xlsx or CSV.';
    throw new InputError('The file is a zip archive, but not an Excel workbook.', cure, { file: file.name });
  }
  // The library is told of no date system, so that date cells and bare serials are shifted alike, here.
  const [text, system] = [strFromU8(workbook), /date1904=["'](1|true)["']/];
  entries['xl/workbook.xml'] = Buffer.from(text.replace(system, ''));
  return { zip: Buffer.from(zipSync(entries, { level: 0 })), epoch: EPOCHS[system.test(text) ? 1904 : 1900] };
}

function chooseSheet(sheets: { sheet: string; data: Row[] }[], file: SourceFile): Row[] {
  const filled = sheets.filter(({ data }) => data.some((row) => row.some((cell) => cell !== null)));
  const { sheet: asked } = file;
  if (filled.length === 0 || (asked === undefined && filled.length === 1)) return filled[0]?.data ?? [];
  const found = asked === undefined ? undefined : sheets.find(({ sheet }) => sameName(sheet, asked));
  if (found) return found.data;
  const problem = asked === undefined ? 'The workbook has several sheets.' : `There is no sheet "${asked}".`;
  throw new ChoiceNeeded(
    'sheet',
    filled.map(({ sheet }) => ({ name: sheet })),
    problem,
    file,
  );
}

function serialIn(cell: unknown): number {
  const number = typeof cell === 'number' || /^\d{5}(\.\d+)?$/.test(String(cell)) ? Number(cell) : Number.NaN;
  return number > SERIALS.least && number < SERIALS.most ? number : Number.NaN;
}

/** The columns under a name for the time that hold dates or serials, rather than years or counts of days. */
function dateColumns(rows: Row[], { spec }: Reading): Set<number> {
  const named = rows
    .slice(0, ROWS_SEARCHED_FOR_HEADER)
    .flatMap((row) =>
      row.flatMap((cell, k) => (typeof cell === 'string' && isTimeName(cell, spec.columns) ? [k] : [])),
    );
  const isDate = (cell: unknown): boolean => cell instanceof Date || serialIn(cell) >= SURELY_SERIAL;
  return new Set(named.filter((k) => rows.some((row) => isDate(row[k]))));
}

function serialText(serial: number, epoch: number): string {
  const early = epoch === EPOCHS[1900] && serial >= 1 && serial < FALSE_LEAP_DAY;
  const text = timeText(epoch + Math.round(((serial + Number(early)) * DAY) / 1000) * 1000);
  return serial >= 0 && serial < 1 ? text.slice(11) || '00:00:00' : text;
}

function* linesOf(rows: Row[], epoch: number, reading: Reading): Generator<string> {
  const dates = dateColumns(rows, reading);
  const commas = rows.some((row) => row.some((cell) => typeof cell === 'string' && /^\s*-?\d+,\d+\s*$/.test(cell)));
  const print = (cell: unknown, column: number): string => {
    if (cell instanceof Date) return serialText((cell.getTime() - EPOCHS[1900]) / DAY, epoch);
    if (dates.has(column) && serialIn(cell) > 0) return serialText(serialIn(cell), epoch);
    if (typeof cell !== 'number') return csvCell(String(cell ?? '').replace(/[\r\n]+/g, ' '));
    // Among numbers typed as text with decimal commas, 1.234 would pass for over a thousand.
    return commas ? String(cell).replace(/\.\d{3}$/, '$&0') : String(cell);
  };
  yield '\ufeff';
  for (const row of rows) yield `${row.map(print).join()}\n`;
}

export const xlsx: Format = {
  recognises: (start) => start.toString('latin1', 0, 4) === 'PK\x03\x04',

  async open(file, reading, isKnown) {
    const path = scratchFile(reading);
    await orDamaged('Excel', file, reading, async () => {
      const { default: readWorkbook } = await import('read-excel-file/node');
      const { zip, epoch } = await boundedCopy(file);
      await writeFile(path, [...linesOf(chooseSheet(await readWorkbook(zip), file), epoch, reading)].join(''));
    });
    return { ...(await delimited.open({ ...file, path }, reading, isKnown)), file };
  },
};
