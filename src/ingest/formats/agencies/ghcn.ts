// NOAA's GHCN-Daily archive: .dly files, by-year CSV files and the list of stations.
import type { Reading, SourceFile } from '../../dataset.js';
import { VariableChoice } from '../choice.js';
import { compactDateSql, fixedTable, flaggedTable, scaledSql } from '../fixed-table.js';
import { type LineReader, spoolLines } from '../spool.js';
import type { Collection, TextTable } from '../text-table.js';
import { elementOf, FLAGS_SQL, STATION_ID } from './ghcn-elements.js';

const MONTH_START = new RegExp(`^${STATION_ID}\\d{6}[A-Z0-9]{4}[ \\d-]{4}\\d`);
const DAY_ROW = new RegExp(`^${STATION_ID} *([,;\\t]) *\\d{8} *\\1 *[A-Z][A-Z0-9]{3} *\\1`);
/** A title or a header, such as NOAA's copy on Amazon S3 has, holds no date. */
const HAS_DATE = /\d{8}/;
const DAY_CELLS = 8;
const STATION_ROW = new RegExp(`^${STATION_ID} [ \\d-]{3}\\.\\d{4} [ \\d-]{4}\\.\\d{4} [ \\d-]{4}\\.\\d( |$)`);

/** A month's line has 269 characters, of which the last three are flags that an editor may have trimmed. */
const MONTH_LENGTHS = { least: 266, most: 269 };

/** `days` has `site`, `time`, `stored` and the three flags. */
function elementTable(files: SourceFile[], days: string, choice: VariableChoice, reading: Reading): Promise<TextTable> {
  const variable = choice.settle(files[0], reading);
  const query = `SELECT part, line, text, fault, site, time, ${scaledSql('stored', elementOf(variable.name).divisor)} AS value,
    ${FLAGS_SQL} FROM ${days}`;
  return flaggedTable(files, query, ['site', 'time', 'value'], { variable, unit: variable.unit, daily: true }, reading);
}

const wantsElement = (choice: VariableChoice, name: string): boolean =>
  choice.wants(name, () => ({ description: elementOf(name).description, unit: elementOf(name).unit }));

export const ghcnMonths: Collection = {
  recognises: (lines) => lines.slice(0, 5).some((text) => MONTH_START.test(text)),

  async open(files, reading) {
    const choice = new VariableChoice(reading);
    const read: LineReader = (text) => {
      if (!MONTH_START.test(text)) return 'The line does not start with a station, a month, an element and a value.';
      if (!wantsElement(choice, text.slice(17, 21))) return null;
      const { length } = text.trimEnd();
      const whole = length >= MONTH_LENGTHS.least && length <= MONTH_LENGTHS.most;
      return whole ? [] : `The line has ${length} characters where a month has ${MONTH_LENGTHS.most}.`;
    };
    const months = await spoolLines(files, [], () => read, reading);
    const groups = `SELECT *, substr(text, 14 + 8 * day, 8) AS cell FROM (
      SELECT *, text[:11] AS site, text[12:15] || '-' || text[16:17] || '-' AS month,
        day(last_day(try_cast(month || '01' AS DATE))) AS days, unnest(range(1, if(fault IS NULL, 32, 2))) AS day FROM ${months})`;
    const days = `(SELECT part, line, if(fault IS NULL, text[:21] || ' day ' || day || ': ' || cell, text) AS text, fault, site,
        month || lpad(day::VARCHAR, 2, '0') AS time, cell[:5] AS stored, cell[6] AS measurement, cell[7] AS quality, cell[8] AS source
      FROM (${groups}) WHERE day <= coalesce(days, 31) OR cell[:5] <> '-9999')`;
    return elementTable(files, days, choice, reading);
  },
};

function dayCells(text: string): string[] | undefined {
  const bare = text.replaceAll('"', '');
  const delimiter = DAY_ROW.exec(bare)?.[1];
  return delimiter ? bare.split(delimiter) : undefined;
}

export const ghcnYears: Collection = {
  recognises: (lines) => lines.slice(0, 5).some((text) => dayCells(text)?.length === DAY_CELLS),

  async open(files, reading) {
    const choice = new VariableChoice(reading);
    const read: LineReader = (text, line) => {
      const cells = dayCells(text);
      if (!cells)
        return line <= 5 && !HAS_DATE.test(text)
          ? null
          : 'The row does not start with a station, a date and an element.';
      if (!wantsElement(choice, cells[2].trim())) return null;
      if (cells.length < DAY_CELLS) return `The row has ${cells.length} cells of ${DAY_CELLS}.`;
      return [cells[0], cells[1], ...cells.slice(3, 7)].map((cell) => cell.trim());
    };
    const rows = await spoolLines(
      files,
      ['site', 'date', 'stored', 'measurement', 'quality', 'source'],
      () => read,
      reading,
    );
    return elementTable(files, `(SELECT *, ${compactDateSql('date')} AS time FROM ${rows})`, choice, reading);
  },
};

export const ghcnStations: Collection = {
  recognises: (lines) => lines.slice(0, 5).some((text) => STATION_ROW.test(text)),

  async open(files, reading) {
    const columns = ['site', 'lat', 'lon', 'elevation'];
    const read: LineReader = (text) =>
      STATION_ROW.test(text)
        ? [
            text.slice(0, 11),
            text.slice(12, 20).trim(),
            text.slice(21, 30).trim(),
            text.slice(31, 37).replace('-999.9', '').trim(),
          ]
        : 'The line does not start with a station, a latitude, a longitude and an elevation.';
    return fixedTable(
      files,
      await spoolLines(files, columns, () => read, reading),
      columns,
      { siteList: true },
      reading,
    );
  },
};
