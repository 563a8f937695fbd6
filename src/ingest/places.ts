// Tables with a row for each place: sites, locations to predict at, and the cells of a covariate grid.

import { InputError } from '../contract/errors.js';
import type { Columns } from '../contract/geometry.js';
import type { Sites } from '../models/data.js';
import { readColumns, sqlText } from '../store/duckdb.js';
import { Header, type Role } from './cells/header.js';
import { surveyNumbers } from './cells/numbers.js';
import { findSentinel, sentinelWords } from './cells/sentinels.js';
import { coordinateProblem, isGeographic } from './coordinates.js';
import { NAME_THE_SYSTEM } from './crs/ground.js';
import type { Reading, SourceFile } from './dataset.js';
import { openTable } from './formats/open.js';
import type { TextTable } from './formats/text-table.js';
import { quotedCell, summaryRows } from './sql.js';

export interface Places extends Sites {
  file: string;
  line: Float64Array;
  /** Null if the file has no coordinates. */
  geographic: boolean | null;
  /** True for an agency's list of all its sites. */
  siteList?: boolean;
}

export interface PlaceRules {
  /** With `optional`, a place without one is named by its row number. With `none`, `id` is left empty. */
  id: 'required' | 'optional' | 'none';
  coordinates: 'required' | 'optional';
  /** What the dataset's coordinates are, if that is known already. */
  geographic?: boolean;
  /** With a known projection, the file may have the other kind of coordinates, for its reader to convert. */
  eitherKind?: boolean;
  /** The one column to read, in place of all that hold numbers. */
  only?: Role;
}

/** The first row for which `problem`, SQL for a sentence, is not null. */
async function firstProblem(reading: Reading, problem: string): Promise<{ line: number; cause: string } | undefined> {
  const sql = `SELECT line, ${problem} AS cause FROM places WHERE cause IS NOT NULL ORDER BY line LIMIT 1`;
  return (await summaryRows<{ line: number; cause: string }>(reading.connection, sql))[0];
}

export function notANumber(number: string, quoted: string): string {
  return `CASE WHEN NOT isfinite(${number}) THEN ${quoted} || ' is not a finite number.' END`;
}

export const SPLIT_CURE = 'Correct the row. In delimited text, put quotes round any cell that holds the delimiter.';
export const NOT_A_NUMBER_CURE = 'Correct it, or list it under "missing" if it stands for no value.';
export const TEXT_COVARIATE_CURE = `A formula takes only columns of numbers: code categories as columns of 0 and 1, and list any word for no value under "missing".`;

/** False, with the reason recorded, if the column holds text or an undeclared code for a missing value. */
async function isUsable(table: TextTable, name: string, column: number, reading: Reading): Promise<boolean> {
  const record = (cause: string, cure: string, line?: number): false => {
    reading.unusable.push({ name, cause, cure, place: { file: table.file.name, line, column: table.header[column] } });
    return false;
  };
  const text = await firstProblem(reading, notANumber(`n${column}`, quotedCell(table, `c${column}`)));
  if (text) return record(text.cause, TEXT_COVARIATE_CURE, text.line);
  const code = await findSentinel(reading.connection, 'places', `n${column}`);
  if (code === null) return true;
  const coded = await firstProblem(reading, `CASE WHEN n${column} = ${code} THEN '' END`);
  return record(...sentinelWords(code), coded?.line);
}

/** Any bad row stops the reading, since a place cannot be left out unnoticed. */
export async function readPlaces(file: SourceFile, rules: PlaceRules, reading: Reading): Promise<Places> {
  const { connection, spec } = reading;
  const table = await openTable(file, reading);
  const header = new Header(table, spec.columns);
  const site = rules.id === 'required' ? header.require('site') : header.take('site');
  const at = header.takeCoordinates(rules.geographic === undefined ? undefined : rules.geographic ? 'lon' : 'x');
  const lacking = at ? undefined : header.lackingCoordinate();
  if (lacking) throw header.lacks(lacking);
  if (!at && rules.coordinates === 'required') throw header.lacks(rules.geographic ? 'lon' : 'x');
  const geographic = at && (isGeographic(at, spec) || (rules.geographic === true && !rules.eitherKind));
  if (geographic && rules.geographic === false && !rules.eitherKind) {
    if (rules.eitherKind === undefined) throw header.lacks('x');
    const cause = 'The file has longitude and latitude, but the data have x and y in an unknown system.';
    throw new InputError(cause, NAME_THE_SYSTEM, { file: file.name });
  }

  const rest = rules.only ? [{ name: rules.only, column: header.require(rules.only) }] : header.rest();
  const columns = [...(at ? [at.x, at.y] : []), ...rest.map(({ column }) => column)];
  const rows = await table.traced();
  const numbers = (await surveyNumbers(table, rows, columns, reading)).map(
    ({ sql }, k) => `, ${sql} AS n${columns[k]}`,
  );
  await connection.run(`CREATE OR REPLACE TABLE places AS SELECT * ${numbers.join('')} FROM ${rows}`);

  const refuse = async (problem: string, cure: string, column?: number): Promise<void> => {
    const found = await firstProblem(reading, problem);
    const name = column === undefined ? undefined : table.header[column];
    if (found) throw new InputError(found.cause, cure, { file: file.name, line: found.line, column: name });
  };
  await refuse('fault', SPLIT_CURE);
  if (site !== null && rules.id === 'required') {
    await refuse(`CASE WHEN coalesce(trim(c${site}), '') = '' THEN 'The site has no id.' END`, 'Give it one.', site);
  }
  for (const [axis, column] of at ? Object.entries({ x: at.x, y: at.y }) : []) {
    const problem = coordinateProblem(`n${column}`, quotedCell(table, `c${column}`), axis, geographic === true);
    await refuse(problem.sql, problem.cure, column);
    const code = geographic ? null : await findSentinel(connection, 'places', `n${column}`);
    if (code !== null && code < 0) {
      const [cause, cure] = sentinelWords(code);
      await refuse(`CASE WHEN n${column} = ${code} THEN ${sqlText(cause)} END`, cure, column);
    }
    if (rules.coordinates === 'optional') continue;
    await refuse(
      `CASE WHEN n${column} IS NULL THEN ${sqlText('The coordinate is missing.')} END`,
      'Fill it in.',
      column,
    );
  }
  const usable: typeof rest = [];
  for (const entry of rest) if (await isUsable(table, entry.name, entry.column, reading)) usable.push(entry);

  const writtenId = site === null ? 'NULL' : `nullif(nfc_normalize(trim(c${site})), '')`;
  const id = `coalesce(${writtenId}, (row_number() OVER (ORDER BY line))::VARCHAR)`;
  const read = await readColumns(
    connection,
    `SELECT line::DOUBLE AS line, ${at ? `n${at.x}` : 'NULL::DOUBLE'} AS x, ${at ? `n${at.y}` : 'NULL::DOUBLE'} AS y
      ${rules.id === 'none' ? '' : `, ${id} AS id`} ${usable.map(({ column }) => `, n${column}`).join('')}
    FROM places ORDER BY places.line`,
  );
  if (read.length === 0)
    throw new InputError('The file has a header but no rows.', 'Add its rows.', { file: file.name });
  const doubles = read.columns as Columns;
  const covariates = Object.fromEntries(usable.map(({ name, column }) => [name, doubles[`n${column}`]]));
  const { line, x, y } = doubles;
  const siteList = table.declared?.siteList;
  return { file: file.name, line, geographic, siteList, id: (read.columns.id ?? []) as string[], x, y, covariates };
}
