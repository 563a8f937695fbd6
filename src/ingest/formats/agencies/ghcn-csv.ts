// GHCN-Daily with a column for each element: the archive's file for a station, and exports from Climate Data Online.
import type { Reading, SourceFile } from '../../dataset.js';
import { UnitNeeded, VariableChoice } from '../choice.js';
import { flaggedTable, scaledSql } from '../fixed-table.js';
import { splitCells } from '../records.js';
import { spoolLines } from '../spool.js';
import type { Collection, TextTable } from '../text-table.js';
import { elementOf, FLAGS_SQL, STATION_ID } from './ghcn-elements.js';
import { Heading, type RowReader, underHeadings } from './named-cells.js';

const MARKS = ['STATION', 'DATE'];
const ARCHIVE_START = 'STATION,DATE,LATITUDE,LONGITUDE,ELEVATION,NAME';
const HAS_STATION = new RegExp(`(^|[",;\\t:])${STATION_ID}([",;\\t]|$)`);
const PLACE = { lon: 'LONGITUDE', lat: 'LATITUDE', elevation: 'ELEVATION' };

function elementsOf({ names }: Heading): string[] {
  return names
    .map((name) => name.toUpperCase())
    .filter((name) => /^[A-Z][A-Z0-9]{3}$/.test(name) && !['DATE', 'NAME'].includes(name));
}

/** The heading, if it has a known element and columns that only NOAA writes, and the rows name its stations. */
function headingOf(lines: string[]): Heading | null {
  const heading = Heading.among(lines, MARKS);
  if (!heading || !lines.some((text) => HAS_STATION.test(text))) return null;
  const elements = elementsOf(heading).filter((name) => elementOf(name).unit);
  const signs = ['NAME', 'STATION_NAME', ...elements.map((name) => `${name}_ATTRIBUTES`)];
  return elements.length > 0 && signs.some((name) => heading.has(name)) ? heading : null;
}

/**
 * Whole numbers may be the archive's tenths or an export's degrees Fahrenheit. Two of three signs settle it: the
 * archive's order of columns, its padding, and rain without the decimals that exports write.
 */
function isArchive(lines: string[]): boolean {
  const heading = headingOf(lines);
  if (!heading) return false;
  const elements = elementsOf(heading);
  const rows = lines.filter((text) => HAS_STATION.test(text)).map((text) => splitCells(text, heading.delimiter));
  const cellsOf = (name: string): string[] => {
    const column = heading.names.findIndex((given) => given.toUpperCase() === name);
    return rows.map((cells) => (typeof cells === 'string' ? '' : (cells[column] ?? '')));
  };
  const cells = elements.flatMap(cellsOf);
  if (cells.some((cell) => /\d[.,]\d/.test(cell))) return false;
  const signs = [
    heading.names.join().toUpperCase().startsWith(ARCHIVE_START),
    cells.some((cell) => /^ {2,}-?\d/.test(cell)),
    cellsOf('PRCP').some((cell) => Number(cell) > 0),
  ];
  return signs.filter(Boolean).length >= 2;
}

async function open(files: SourceFile[], archive: boolean, reading: Reading): Promise<TextTable> {
  const choice = new VariableChoice(reading);
  let placed = false;
  const readerUnder = (heading: Heading): RowReader => {
    const [element] = elementsOf(heading).filter((name) =>
      choice.wants(name, () => ({
        description: elementOf(name).description,
        unit: archive ? elementOf(name).unit : undefined,
      })),
    );
    if (!element) return () => null;
    placed ||= heading.has(PLACE.lon);
    return (cells) => {
      const [measurement = '', quality = '', source = ''] = heading.cell(cells, `${element}_ATTRIBUTES`).split(',');
      const numbers = [element, ...Object.values(PLACE)].map((name) => heading.number(cells, name));
      const site = heading.cell(cells, 'STATION').replace(/^GHCND:/, '');
      return [site, heading.cell(cells, 'DATE'), measurement, quality, source, ...numbers];
    };
  };
  const spooled = ['site', 'time', 'measurement', 'quality', 'source', 'stored', ...Object.keys(PLACE)];
  const rows = await spoolLines(files, spooled, () => underHeadings(MARKS, readerUnder), reading);
  const variable = choice.settle(files[0], reading);
  if (!archive && reading.spec.unit === undefined) {
    throw new UnitNeeded(
      `This is an export from Climate Data Online, which does not say whether ${variable.name} is in standard or metric units.`,
      'Give the unit that was ordered, as in unit: in, unit: mm, unit: °F or unit: °C.',
      { file: files[0].name },
    );
  }
  const value = archive ? scaledSql('stored', elementOf(variable.name).divisor) : "nullif(stored, '-9999')";
  const query = `SELECT * REPLACE (nullif(elevation, '-999.9') AS elevation), ${value} AS value, ${FLAGS_SQL} FROM ${rows}`;
  const columns = ['site', 'time', 'value', ...(placed ? Object.keys(PLACE) : [])];
  return flaggedTable(files, query, columns, { variable, unit: variable.unit, daily: true }, reading);
}

export const ghcnStationCsv: Collection = {
  recognises: isArchive,
  open: (files, reading) => open(files, true, reading),
};

export const climateDataOnline: Collection = {
  recognises: (lines) => headingOf(lines) !== null,
  open: (files, reading) => open(files, false, reading),
};
