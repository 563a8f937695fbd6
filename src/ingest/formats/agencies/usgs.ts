// The tab-separated RDB files of the USGS National Water Information System: series, annual peaks and sites.
import { sqlText } from '../../../store/duckdb.js';
import type { SourceFile } from '../../dataset.js';
import { type Candidate, ChoiceNeeded, VariableChoice } from '../choice.js';
import { fixedTable, flaggedTable } from '../fixed-table.js';
import { type LineReader, spoolLines } from '../spool.js';
import type { Collection } from '../text-table.js';
import { Heading, type RowReader, underHeadings } from './named-cells.js';

const SERIES_MARKS = ['site_no', 'agency_cd', 'datetime'];
const PEAK_MARKS = ['site_no', 'peak_dt', 'peak_va'];
const SITE_MARKS = ['site_no', 'dec_lat_va', 'dec_long_va'];

/** `<series>_<parameter>_<statistic>`, without the statistic for instantaneous values. */
const SERIES_COLUMN = /^\d+_((\d{5})(?:_(\d{5}))?)$/;
const WIDTH_ROW = /^"?\d+[sdn]"?[\t,;]"?\d+[sdn]\b/i;
const OCTOBER = 10;

const PARAMETERS: Record<string, [description: string, unit: string]> = {
  '00010': ['water temperature', '°C'],
  '00020': ['air temperature', '°C'],
  '00045': ['precipitation', 'in'],
  '00060': ['discharge', 'ft³/s'],
  '00065': ['gage height', 'ft'],
  '30207': ['gage height', 'm'],
  '30208': ['discharge', 'm³/s'],
  '72019': ['depth to water', 'ft'],
  '72137': ['tidally filtered discharge', 'ft³/s'],
};
const STATISTICS: Record<string, string> = {
  '00001': 'maximum',
  '00002': 'minimum',
  '00003': 'mean',
  '00006': 'total',
};

/** Hours behind UTC. */
const ZONES: Record<string, number> = {
  ...{ UTC: 0, GMT: 0, AST: 4, EDT: 4, EST: 5, CDT: 5, CST: 6, MDT: 6 },
  ...{ MST: 7, PDT: 7, PST: 8, AKDT: 8, AKST: 9, HST: 10 },
};

const PEAK_CODES = {
  3: 'dam failure',
  4: 'true value lower',
  5: 'regulated',
  6: 'regulated',
  7: 'historic',
  8: 'true value higher',
  O: 'outside the systematic record',
};

/** Editors trim the tabs of empty cells at the end of a line, so rows are padded. */
function rdbReader(marks: string[], readerUnder: (heading: Heading, line: number) => RowReader): LineReader {
  let padding = '';
  const read = underHeadings(marks, (heading, line) => {
    padding = heading.delimiter.repeat(heading.names.length);
    return readerUnder(heading, line);
  });
  return (text, line) => (WIDTH_ROW.test(text) ? null : read(text + padding, line));
}

/** Files that another program has rewritten may have been converted too, so the row of widths must be there. */
function isRdb(lines: string[], marks: string[]): boolean {
  return lines.some((text) => WIDTH_ROW.test(text)) && Heading.among(lines, marks) !== null;
}

function describeSeries(column: string): Omit<Candidate, 'name'> & { aliases: string[] } {
  const [, , parameter, statistic] = SERIES_COLUMN.exec(column) ?? [];
  const [what, unit] = PARAMETERS[parameter] ?? [];
  return {
    description: [STATISTICS[statistic], what].filter(Boolean).join(' '),
    unit,
    aliases: [parameter, what ?? column],
  };
}

/** The column to read under a heading. A column's full name picks it where a site has two series of one variable. */
function seriesColumn(heading: Heading, choice: VariableChoice, named: string, file: SourceFile): string | undefined {
  const variableOf = (column: string): string | undefined => SERIES_COLUMN.exec(column)?.[1];
  const wanted = heading.names.filter((column) => {
    const variable = variableOf(column);
    return variable !== undefined && choice.wants(variable, () => describeSeries(column));
  });
  if (wanted.includes(named)) return named;
  if (wanted.length < 2 || new Set(wanted.map(variableOf)).size > 1) return wanted[0];
  const candidates = wanted.map((name) => ({ name, unit: describeSeries(name).unit }));
  throw new ChoiceNeeded('variable', candidates, 'A site has several series of one variable.', file);
}

/** The variable that a name asks for: itself, unless it is a column's full name. */
function variableIn(named: string): string | undefined {
  return (/^\d{5}_0000\d$/.test(named) ? named : (SERIES_COLUMN.exec(named)?.[1] ?? named)) || undefined;
}

function zoned(time: string, zone: string): string {
  if (zone === '') return time;
  return Object.hasOwn(ZONES, zone) ? `${time}-${String(ZONES[zone]).padStart(2, '0')}:00` : `${time} ${zone}`;
}

export const usgsSeries: Collection = {
  recognises: (lines) => isRdb(lines, SERIES_MARKS),

  async open(files, reading) {
    const named = String(reading.spec.variable ?? reading.spec.columns.value ?? '');
    const choice = new VariableChoice(reading, variableIn(named));
    const readerOf = (file: SourceFile): LineReader =>
      rdbReader(SERIES_MARKS, (heading) => {
        const column = seriesColumn(heading, choice, named, file);
        if (column === undefined) return () => null;
        return (cells) => {
          const time = zoned(heading.cell(cells, 'datetime'), heading.cell(cells, 'tz_cd'));
          const [value, codes] = [heading.number(cells, column), heading.cell(cells, `${column}_cd`)];
          if (/\d/.test(value) && codes === '' && heading.has(`${column}_cd`))
            return 'The value has no code, and may be cut short.';
          return [heading.cell(cells, 'site_no'), time, value, codes];
        };
      });
    const rows = await spoolLines(files, ['site', 'time', 'value', 'codes'], readerOf, reading);
    const variable = choice.settle(files[0], reading);
    const query = `SELECT *, CASE WHEN regexp_full_match(value, '[A-Za-z*]+') THEN 'marked ' || value END AS withheld,
      CASE WHEN codes <> 'A' THEN 'code ' || codes END AS remark FROM ${rows}`;
    const daily = variable.name.includes('_');
    return flaggedTable(files, query, ['site', 'time', 'value'], { variable, unit: variable.unit, daily }, reading);
  },
};

export const usgsPeaks: Collection = {
  recognises: (lines) => isRdb(lines, PEAK_MARKS),

  async open(files, reading) {
    const choice = new VariableChoice(reading, reading.spec.variable ?? reading.spec.columns.value ?? 'peak_va');
    choice.wants('peak_va', () => ({ description: 'peak discharge', unit: 'ft³/s', aliases: ['00060', 'discharge'] }));
    choice.wants('gage_ht', () => ({ description: 'gage height', unit: 'ft', aliases: ['00065'] }));
    const variable = choice.settle(files[0], reading);
    const readerUnder =
      (heading: Heading): RowReader =>
      (cells) => [
        ...['site_no', 'peak_dt', 'peak_cd'].map((name) => heading.cell(cells, name)),
        heading.number(cells, variable.name),
      ];
    const rows = await spoolLines(
      files,
      ['site', 'date', 'codes', 'value'],
      () => rdbReader(PEAK_MARKS, readerUnder),
      reading,
    );
    const meanings = Object.entries(PEAK_CODES).map(
      ([code, meaning]) => `if(list_contains(string_split(codes, ','), '${code}'), ${sqlText(meaning)}, NULL)`,
    );
    // January lies in the water year of the same number, so a peak of unknown month keeps its year.
    const time = `regexp_replace(regexp_replace(date, '^(\\d{4})(-00(-\\d\\d)?)?$', '\\1-01-01'), '^(\\d{4}-\\d\\d)(-00)?$', '\\1-01')`;
    const query = `SELECT *, ${time} AS time, NULL::VARCHAR AS withheld,
      concat_ws(', ', ${meanings.join(', ')}, if(time <> date, 'month or day unknown', NULL)) AS remark FROM ${rows}`;
    return flaggedTable(
      files,
      query,
      ['site', 'time', 'value'],
      { variable, unit: variable.unit, peaksFrom: OCTOBER },
      reading,
    );
  },
};

export const usgsSites: Collection = {
  recognises: (lines) => isRdb(lines, SITE_MARKS),

  async open(files, reading) {
    const sources = { lon: 'dec_long_va', lat: 'dec_lat_va', alt_va: 'alt_va', drain_area_va: 'drain_area_va' };
    const present = new Set<string>();
    const readerUnder = (heading: Heading): RowReader => {
      for (const [ours, theirs] of Object.entries(sources)) if (heading.has(theirs)) present.add(ours);
      return (cells) => [
        heading.cell(cells, 'site_no'),
        ...Object.values(sources).map((name) => heading.number(cells, name)),
      ];
    };
    const rows = await spoolLines(
      files,
      ['site', ...Object.keys(sources)],
      () => rdbReader(SITE_MARKS, readerUnder),
      reading,
    );
    return fixedTable(files, rows, ['site', ...present], { siteList: true }, reading);
  },
};
