// The European Climate Assessment & Dataset (Klein Tank et al. 2002): daily series, and the list of stations.
import { InputError } from '../../../contract/errors.js';
import type { SourceFile } from '../../dataset.js';
import { VariableChoice } from '../choice.js';
import { compactDateSql, fixedTable, flaggedTable, scaledSql } from '../fixed-table.js';
import { type LineReader, spoolLines } from '../spool.js';
import type { Collection } from '../text-table.js';
import { Heading, underHeadings } from './named-cells.js';

const SERIES_MARKS = ['SOUID', 'DATE'];
const STATION_MARKS = ['STAID', 'STANAME', 'CN', 'LAT', 'LON', 'HGHT'];
const SEXAGESIMAL = /^([+-]?)(\d{1,3}):([0-5]\d):([0-5]\d|60)$/;

const ELEMENTS: Record<string, [description: string, unit: string, divisor: number]> = {
  RR: ['precipitation', 'mm', 10],
  TX: ['maximum temperature', '°C', 10],
  TN: ['minimum temperature', '°C', 10],
  TG: ['mean temperature', '°C', 10],
  FX: ['peak gust', 'm/s', 10],
  FG: ['mean wind', 'm/s', 10],
  DD: ['wind direction', '°', 1],
  SD: ['snow depth', 'cm', 1],
  PP: ['sea-level pressure', 'hPa', 10],
  SS: ['sunshine', 'h', 10],
  HU: ['humidity', '%', 1],
  QQ: ['global radiation', 'W/m²', 1],
  CC: ['cloud cover', 'oktas', 1],
};

function elementUnder(heading: Heading | null): string | undefined {
  return Object.keys(ELEMENTS).find((name) => heading?.has(name) && heading.has(`Q_${name}`));
}

const stationId = (written: string): string => written.trim().replace(/^0+(?=\d)/, '');

function seriesReader(file: SourceFile, choice: VariableChoice): LineReader {
  let station: string | undefined;
  const read = underHeadings(SERIES_MARKS, (heading, line) => {
    const element = elementUnder(heading);
    if (!element) return () => 'The header above names no element.';
    const [description, unit] = ELEMENTS[element];
    if (!choice.wants(element, () => ({ description, unit }))) return () => null;
    const named = station ?? /STAID(\d+)\D*$/i.exec(file.name)?.[1];
    if (!heading.has('STAID') && named === undefined) {
      const cure = 'Keep the text above the table, or the name that the file came with, such as RR_STAID000162.txt.';
      throw new InputError('Nothing says which station the series is of.', cure, { file: file.name, line });
    }
    return (cells) => {
      const [site, ...rest] = ['STAID', 'DATE', element, `Q_${element}`].map((name) => heading.cell(cells, name));
      return rest[2] === ''
        ? 'The quality code is missing.'
        : [stationId(heading.has('STAID') ? site : (named ?? '')), ...rest];
    };
  });
  return (text, line) => {
    station = /\(STAID: *(\d+)\)/.exec(text)?.[1] ?? station;
    return read(text, line);
  };
}

export const ecadSeries: Collection = {
  recognises: (lines) => elementUnder(Heading.among(lines, SERIES_MARKS)) !== undefined,

  async open(files, reading) {
    const choice = new VariableChoice(reading);
    const rows = await spoolLines(
      files,
      ['site', 'date', 'stored', 'quality'],
      (file) => seriesReader(file, choice),
      reading,
    );
    const variable = choice.settle(files[0], reading);
    const query = `SELECT *, ${compactDateSql('date')} AS time, ${scaledSql('stored', ELEMENTS[variable.name][2])} AS value,
      CASE quality WHEN '0' THEN NULL WHEN '1' THEN 'quality code 1, suspect' ELSE 'quality code ' || quality END AS withheld,
      NULL::VARCHAR AS remark FROM ${rows}`;
    return flaggedTable(
      files,
      query,
      ['site', 'time', 'value'],
      { variable, unit: variable.unit, daily: true },
      reading,
    );
  },
};

/** The sign is taken from the text, since the degrees of -000:27:00 have none. */
function decimalDegrees(written: string): string {
  const [, sign, degrees, minutes, seconds] = SEXAGESIMAL.exec(written) ?? [];
  if (degrees === undefined) return written;
  return `${sign}${Number(degrees) + Number(minutes) / 60 + Number(seconds) / 3600}`;
}

export const ecadStations: Collection = {
  recognises: (lines) => Heading.among(lines, STATION_MARKS) !== null && !Heading.among(lines, ['SOUID']),

  async open(files, reading) {
    const columns = ['site', 'lon', 'lat', 'elevation'];
    const readerOf = (): LineReader => {
      const read = underHeadings(STATION_MARKS, (heading) => (cells) => [
        stationId(heading.cell(cells, 'STAID')),
        ...['LON', 'LAT'].map((name) => decimalDegrees(heading.number(cells, name))),
        heading.cell(cells, 'HGHT').replace(/^-9999?$/, ''),
      ]);
      // Names are not quoted, and some hold commas.
      const plainName = /(?<=^\s*\d+,).*(?=,\s*[A-Z]{2},\s*[+-]\d+:)/;
      return (text, line) => read(text.replace(plainName, 'name'), line);
    };
    return fixedTable(files, await spoolLines(files, columns, readerOf, reading), columns, { siteList: true }, reading);
  },
};
