// Tells the format of files by their content, and opens them as tables.
import { InputError } from '../../contract/errors.js';
import { isKnownName } from '../cells/header.js';
import type { Reading, SourceFile } from '../dataset.js';
import type { DatasetSpec } from '../spec.js';
import { aqsDaily } from './agencies/aqs.js';
import { ecadSeries, ecadStations } from './agencies/ecad.js';
import { ghcnMonths, ghcnStations, ghcnYears } from './agencies/ghcn.js';
import { climateDataOnline, ghcnStationCsv } from './agencies/ghcn-csv.js';
import { usgsPeaks, usgsSeries, usgsSites } from './agencies/usgs.js';
import { arrowIpc } from './arrow.js';
import { type Candidate, ChoiceNeeded, UnitNeeded } from './choice.js';
import { isGzip, readStart } from './decode.js';
import { delimited } from './delimited.js';
import { jsonLines } from './json-lines.js';
import { netcdf } from './netcdf/netcdf.js';
import { parquet } from './parquet.js';
import type { Collection, Declaration, Format, TextTable } from './text-table.js';
import { inDatasetUnit } from './units.js';
import { startLines, unpacked, unpackedStart } from './unpack.js';
import { xlsx } from './xlsx.js';

// The first format to recognise a file reads it, in the order of these lists.
const BINARY: Record<string, Format> = { Parquet: parquet, 'Arrow IPC': arrowIpc, NetCDF: netcdf, Excel: xlsx };
const AGENCIES: Record<string, Collection> = {
  'GHCN-Daily': ghcnMonths,
  'GHCN-Daily by year': ghcnYears,
  'GHCN-Daily by station': ghcnStationCsv,
  'Climate Data Online': climateDataOnline,
  'GHCN-Daily stations': ghcnStations,
  'USGS series': usgsSeries,
  'USGS peaks': usgsPeaks,
  'USGS sites': usgsSites,
  'EPA AQS daily': aqsDaily,
  'ECA&D series': ecadSeries,
  'ECA&D stations': ecadStations,
};
const TEXT: Record<string, Format> = { 'JSON Lines': jsonLines, 'delimited text': delimited };

const OLD_EXCEL = 0xd0cf11e0;

async function formatOf(file: SourceFile): Promise<string> {
  const start = await unpackedStart(file);
  const among = (formats: Record<string, Format>): string | undefined =>
    Object.keys(formats).find((name) => formats[name].recognises(start));
  const lines = startLines(start);
  const found = among(BINARY) ?? Object.keys(AGENCIES).find((name) => AGENCIES[name].recognises(lines)) ?? among(TEXT);
  if (found) return found;
  const cause =
    start.length >= 4 && start.readUInt32BE() === OLD_EXCEL
      ? 'The file is an old (.xls) or password-protected workbook.'
      : 'The file is neither Parquet, Arrow, NetCDF, xlsx nor text, since it has zero bytes in it.';
  throw new InputError(cause, 'Save the table as CSV or .xlsx.', { file: file.name });
}

/** Only an agency's format takes several files. What the table declares is recorded in `reading`. */
async function openAs(format: string, files: SourceFile[], reading: Reading): Promise<TextTable> {
  const [file] = files;
  const isKnown = (name: string): boolean => isKnownName(name, reading.spec.columns);
  const seekable = format in BINARY && isGzip(await readStart(file)) ? await unpacked(file, reading) : file;
  const opened = await (AGENCIES[format]?.open(files, reading) ??
    (BINARY[format] ?? TEXT[format]).open(seekable, reading, isKnown));
  const table = inDatasetUnit(opened, reading);
  reading.valueUnit ??= table.declared?.unit;
  return table;
}

export async function openTable(file: SourceFile, reading: Reading): Promise<TextTable> {
  return openAs(await formatOf(file), [file], reading);
}

/** A table for each file, except that the files of an agency's format make one, so that thousands cost one query. */
export async function openTables(files: SourceFile[], reading: Reading): Promise<TextTable[]> {
  const groups: { format: string; files: SourceFile[] }[] = [];
  for (const file of files) {
    const format = await formatOf(file);
    const group = format in AGENCIES ? groups.find((other) => other.format === format) : undefined;
    if (group) group.files.push(file);
    else groups.push({ format, files: [file] });
  }
  const tables: TextTable[] = [];
  for (const group of groups) tables.push(await openAs(group.format, group.files, reading));
  checkTogether(tables, reading);
  return tables;
}

export function checkTogether(tables: Declaration[], { spec, valueUnit, warnings }: Reading): void {
  const declaring = tables.filter(({ declared }) => declared?.variable);
  const [first] = declaring.map(({ declared }) => declared?.variable?.name);
  if (spec.variable !== undefined && declaring.length === 0) {
    const cure = `Name its column instead: columns: { value: ${spec.variable} }.`;
    throw new InputError('The file is a plain table, which "variable" does not apply to.', cure, {
      file: tables[0].file.name,
    });
  }
  const other = declaring.find(({ declared }) => declared?.variable?.name !== first);
  if (other && spec.variable === undefined) {
    const names = `"${other.declared?.variable?.name}", but ${declaring[0].file.name} holds "${first}"`;
    warnings.add(`${other.file.name} holds ${names}. They were taken for the same quantity.`);
  }
  const silent = tables.find(({ declared }) => !declared?.unit);
  if (silent && valueUnit && !spec.unit) {
    warnings.add(`${silent.file.name} states no unit, and was taken to be in ${valueUnit} like the other files.`);
  }
}

/** The files, each with the sheet that the dataset names for its key. A single name is for the main table. */
export function withSheets(
  files: Record<string, SourceFile[]>,
  { kind, sheet }: DatasetSpec,
): Record<string, SourceFile[]> {
  const sheets = typeof sheet === 'object' ? sheet : { [kind === 'stations' ? 'observations' : kind]: sheet };
  const entries = Object.entries(files).map(([key, list]) => [
    key,
    list.map((file) => ({ ...file, sheet: sheets[key]?.toString() })),
  ]);
  return Object.fromEntries(entries);
}

export interface FileDescription {
  format: string;
  /** Null until the key under `needs` is given. */
  table: TextTable | null;
  needs: 'variable' | 'sheet' | 'unit' | null;
  /** What may be written for `variable` or `sheet`, if one is needed, or else the variable that was read, if any. */
  candidates: Candidate[];
  unit: string | null;
  /** True for an agency's list of sites. */
  siteList: boolean;
}

/** What a file is, for writing a pipeline round it. A setting that is lacking is reported instead of thrown. */
export async function describeFile(file: SourceFile, reading: Reading): Promise<FileDescription> {
  const format = await formatOf(file);
  const lacking = { format, table: null, unit: null, siteList: false };
  try {
    const table = await openAs(format, [file], { ...reading, valueUnit: undefined });
    const { variable, unit = null, siteList = false } = table.declared ?? {};
    return { format, table, needs: null, candidates: variable ? [variable] : [], unit, siteList };
  } catch (error) {
    if (error instanceof ChoiceNeeded) return { ...lacking, needs: error.key, candidates: error.candidates };
    if (error instanceof UnitNeeded) return { ...lacking, needs: 'unit', candidates: [] };
    throw error;
  }
}
