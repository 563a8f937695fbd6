// Daily summaries of the US EPA's Air Quality System, which repeat a site's day for each monitor, duration and standard.
import { InputError } from '../../../contract/errors.js';
import { sqlText } from '../../../store/duckdb.js';
import type { Reading, SourceFile } from '../../dataset.js';
import { summaryRows } from '../../sql.js';
import { sameName, VariableChoice } from '../choice.js';
import { flaggedTable } from '../fixed-table.js';
import { type LineReader, spoolLines } from '../spool.js';
import type { Collection } from '../text-table.js';
import { Heading, underHeadings } from './named-cells.js';

const MARKS = ['Date Local', 'State Code', 'County Code', 'Site Num', 'Parameter Code', 'Units of Measure'];
const [MEAN, MAXIMUM] = ['Arithmetic Mean', '1st Max Value'];
/** Carbon monoxide, sulfur dioxide, nitrogen dioxide and ozone, whose standards limit a day's highest value. */
const GASES = ['42101', '42401', '42602', '44201'];
/** A day is complete with this percentage of its observations (40 CFR part 50). */
const COMPLETE = 75;

const TEXTS = {
  time: 'Date Local',
  duration: 'Sample Duration',
  standard: 'Pollutant Standard',
  event: 'Event Type',
  poc: 'POC',
  unit: 'Units of Measure',
};
const NUMBERS = { percent: 'Observation Percent', lon: 'Longitude', lat: 'Latitude' };

function unitOf(written: string): string {
  if (/^micrograms\/cubic meter/i.test(written)) return 'µg/m³';
  return { 'Parts per million': 'ppm', 'Parts per billion': 'ppb' }[written] ?? written;
}

/** Data frames write a column of codes as 44201.0 once it has a gap. */
const codeIn = (cell: string): string => cell.replace(/\.0+$/, '');

function statisticOf(parameter: string, { spec }: Reading): string {
  return spec.columns.value ?? (GASES.includes(parameter) ? MAXIMUM : MEAN);
}

function readerOf(file: SourceFile, choice: VariableChoice, reading: Reading): LineReader {
  return underHeadings(MARKS, (heading, line) => (cells) => {
    const parameter = codeIn(heading.cell(cells, 'Parameter Code'));
    if (!/^\d{5}$/.test(parameter)) return 'The parameter code is not five digits.';
    const describe = (): { description: string; unit: string; aliases: string[] } => {
      const description = heading.cell(cells, 'Parameter Name');
      return { description, unit: unitOf(heading.cell(cells, TEXTS.unit)), aliases: [description] };
    };
    if (!choice.wants(parameter, describe)) return null;
    const statistic = statisticOf(parameter, reading);
    heading.require([statistic], file, line);
    // Spreadsheets drop the leading zeros.
    const site = [2, 3, 4].map((width, k) => codeIn(heading.cell(cells, MARKS[k + 1])).padStart(width, '0')).join('-');
    const numbers = [statistic, ...Object.values(NUMBERS)].map((name) => heading.number(cells, name));
    return [site, ...Object.values(TEXTS).map((name) => heading.cell(cells, name)), ...numbers];
  });
}

/** Maxima over different durations are different quantities, so one serves throughout: that with the most site-days. */
async function soleDuration(
  rows: string,
  asked: string | undefined,
  file: SourceFile,
  reading: Reading,
): Promise<string> {
  const found = await summaryRows<{ duration: string }>(
    reading.connection,
    `SELECT coalesce(duration, '') AS duration FROM ${rows} WHERE fault IS NULL GROUP BY ALL
    ORDER BY count(DISTINCT (site, time)) DESC, 1`,
  );
  const durations = found.map(({ duration }) => duration);
  const chosen = asked === undefined ? (durations[0] ?? '') : durations.find((duration) => sameName(duration, asked));
  if (chosen !== undefined) return chosen;
  throw new InputError(`No row has the sample duration "${asked}".`, `Name one of: ${durations.join(', ')}.`, {
    file: file.name,
  });
}

export const aqsDaily: Collection = {
  recognises: (lines) => {
    const heading = Heading.among(lines, MARKS);
    return heading !== null && (heading.has(MEAN) || heading.has(MAXIMUM));
  },

  async open(files, reading) {
    const asked = reading.spec.variable?.toString();
    const [, code, askedDuration] = /^(\d{5}),?\s+(.+)$/.exec(asked ?? '') ?? [];
    const choice = new VariableChoice(reading, code ?? asked ?? null);
    const columns = ['site', ...Object.keys(TEXTS), 'value', ...Object.keys(NUMBERS)];
    const rows = await spoolLines(files, columns, (file) => readerOf(file, choice, reading), reading);
    const variable = choice.settle(files[0], reading);
    const statistic = statisticOf(variable.name, reading);
    const single = askedDuration !== undefined || /max/i.test(statistic);
    const duration = single ? await soleDuration(rows, askedDuration, files[0], reading) : null;
    reading.notes.add(
      `The values are each day's "${statistic}" of ${variable.description || variable.name}${duration ? `, over ${duration}` : ''}.`,
    );

    const marked = `SELECT *, ${duration === null ? 'false' : `coalesce(duration, '') <> ${sqlText(duration)}`} AS other_duration,
      coalesce(event ILIKE '%exclu%', false) AS excluded, coalesce(try_cast(percent AS DOUBLE) < ${COMPLETE}, false) AS short,
      arg_min(unit, (part, line)) OVER () AS first_unit FROM ${rows}`;
    const preference = `unit <> first_unit, other_duration, value IS NULL, excluded, short, duration NOT LIKE '24%',
      try_cast(poc AS INTEGER), duration, regexp_extract(standard, '\\d{4}$') DESC, standard, value DESC, part, line`;
    // A site that was surveyed again has new coordinates in later files.
    const latest = (axis: string): string => `arg_max(${axis}, (time, lon, lat)) OVER (PARTITION BY site) AS ${axis}`;
    const query = `SELECT part, line, text, site, time, value, ${latest('lon')}, ${latest('lat')},
        coalesce(fault, CASE WHEN unit <> first_unit THEN format('The unit is {}, but {} earlier.', unit, first_unit) END) AS fault,
        CASE WHEN other_duration THEN 'sample duration ' || coalesce(duration, 'not given')
          WHEN row_number() OVER (PARTITION BY site, time ORDER BY ${preference}) = 1 THEN NULL
          WHEN excluded THEN 'repeats a site''s day with events excluded'
          ELSE 'repeats a site''s day for another monitor, duration or standard' END AS withheld,
        CASE WHEN excluded THEN 'only given with events excluded' WHEN short THEN 'under ${COMPLETE}% complete' END AS remark
      FROM (${marked})`;
    return flaggedTable(
      files,
      query,
      ['site', 'time', 'value', 'lon', 'lat'],
      { variable, unit: variable.unit },
      reading,
    );
  },
};
