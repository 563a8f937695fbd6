// A dataset of counts or measurements at survey sites.
import { join } from 'node:path';
import { InputError } from '../../contract/errors.js';
import type { Columns } from '../../contract/geometry.js';
import type { Sites } from '../../models/data.js';
import { readColumns } from '../../store/duckdb.js';
import type { Role } from '../cells/header.js';
import { findSentinel, sentinelWords } from '../cells/sentinels.js';
import { usualLongitudes } from '../coordinates.js';
import { type Dataset, REJECTED_FILE, type Reading, SAMPLES_FILE, type SourceFile } from '../dataset.js';
import { faultSql, firstRow, settleRejected } from '../ledger.js';
import { NOT_A_NUMBER_CURE } from '../places.js';
import { readRegion } from '../region.js';
import { numberTest, type RowTest } from '../row-tests.js';
import { parquetRows, quotedCell, writeQuery } from '../sql.js';
import { findFlaws, IN_USE, noteOutside, nothingToUse, reportFlaws, tally } from '../staged.js';
import { summarise } from '../summary.js';
import { type PointFile, type PointRules, stagePoints } from './stage.js';

/** The columns that say how much was looked at. */
const EFFORTS = ['exposure', 'trials'] as const;

const SUMMARY_ROW = "regexp_full_match(site, '(?i)((grand |sub-?)?totals?|sum|mean|average):?')";

/** A row says nothing without its value or its effort, or if nothing was looked at and nothing found. */
function isMissing({ columns }: PointFile): string {
  const efforts = EFFORTS.filter((role) => columns[role] !== undefined);
  return ['value IS NULL', ...efforts.map((role) => `${role} IS NULL OR (${role} = 0 AND value = 0)`)].join(' OR ');
}

function sampleTests(file: PointFile): RowTest[] {
  const { table, columns } = file;
  const test = (role: Role, when: string, problem: string, cure = NOT_A_NUMBER_CURE): RowTest[] => {
    const column = columns[role];
    if (column === undefined) return [];
    return [[when, faultSql(`${quotedCell(table, `c${column}`)} || ' ${problem}.'`, cure, table.header[column])]];
  };
  const counts = 'Give the number found under "value", and the number examined under "trials".';
  return [
    [isMissing(file), 'NULL'],
    ...test('site', SUMMARY_ROW, 'marks a summary of other rows', 'Remove the row, or rename the site.'),
    ['x + y IS NULL', faultSql("'A coordinate is missing.'", 'Fill it in.')],
    ...(['value', ...EFFORTS] as const).flatMap((role) =>
      columns[role] === undefined ? [] : [numberTest(table, role, columns[role])],
    ),
    ...test('exposure', 'exposure < 0', 'is a negative exposure'),
    ...test('exposure', 'exposure = 0', 'is no exposure, yet the value is not zero'),
    ...test('trials', 'trials < 0', 'is a negative number of trials'),
    ...test('trials', 'trials <> floor(trials)', 'is not a whole number of trials', counts),
    ...test('value', 'value < 0 AND trials IS NOT NULL', 'is a negative count'),
    ...test('value', 'value > trials', "is more than the row''s trials", counts),
  ];
}

/** A time is read only to apply `period`, so that a column such as "year" is otherwise a covariate. */
function sampleRules({ spec }: Reading): PointRules {
  const required: Role[] = spec.period ? ['value', 'time'] : ['value'];
  return {
    roles: [...required, ...EFFORTS, 'site'],
    required,
    confidential: false,
    value: (file) => `CASE WHEN NOT (${isMissing(file)}) THEN value END`,
    tests: sampleTests,
  };
}

/** A plane has no bounds that would betray a coordinate of -9999. */
async function refuseCodedPlaces(files: SourceFile[], reading: Reading): Promise<void> {
  for (const axis of ['x', 'y']) {
    const code = await findSentinel(reading.connection, `(FROM staged WHERE ${IN_USE})`, axis);
    if (code === null || code > 0) continue;
    const row = await firstRow(`(FROM staged WHERE ${IN_USE} AND ${axis} = ${code})`, files, reading);
    throw new InputError(...sentinelWords(code), row && { ...row.place, column: axis });
  }
}

/** Numbers the rows in use in an order of their own content: by site, with 2 before 10. */
async function writeSamples(covariates: string[], path: string, { connection }: Reading): Promise<void> {
  const content = ['x', 'y', 'value', ...EFFORTS, ...covariates.map((_, k) => `v${k}`)].join(', ');
  const named =
    'SELECT * REPLACE (coalesce(site, (row_number() OVER (ORDER BY file, line))::VARCHAR) AS site) FROM staged';
  await writeQuery(
    connection,
    `SELECT row_number() OVER (ORDER BY try_cast(site AS DOUBLE), site, ${content}) AS position, site, ${content}
    FROM (${named}) WHERE ${IN_USE} ORDER BY position`,
    path,
  );
}

async function distinctSites(path: string, geographic: boolean, { connection }: Reading): Promise<Sites> {
  const sql = `SELECT site, x, y FROM ${parquetRows(path)} GROUP BY site, x, y ORDER BY min(position)`;
  const { columns } = await readColumns(connection, sql);
  const { x, y } = columns as Columns;
  return { id: columns.site as string[], x: geographic ? usualLongitudes(x) : x, y, covariates: {} };
}

export async function ingestSamples(
  files: Record<string, SourceFile[]>,
  folder: string,
  reading: Reading,
): Promise<Dataset> {
  const { geographic, yearOnly, covariates, carried } = await stagePoints(files.samples, sampleRules(reading), reading);
  reportFlaws(await findFlaws('staged', covariates, files.samples, reading), reading);
  if (!geographic) await refuseCodedPlaces(files.samples, reading);
  const counts = await tally('staged', yearOnly, reading);
  noteOutside(counts.outside, reading);
  const { read, used, first, last } = counts;
  const rejected = await settleRejected('staged', read, files.samples, folder, reading);
  if (used === 0) throw nothingToUse(counts, files.samples);

  const path = join(folder, SAMPLES_FILE);
  await writeSamples(covariates, path, reading);
  const sites = await distinctSites(path, geographic, reading);
  const region = await readRegion(files, sites, geographic, reading);
  const rows = { read, used, missing: read - used - rejected, rejected };
  return {
    summary: summarise({ rows, sites: sites.id.length, period: first ? { first, last } : null }, region, reading),
    files: [REJECTED_FILE, SAMPLES_FILE],
    sites,
    region,
    series: { yearOnly, covariates, perSite: [] },
    unusable: reading.unusable,
    carried,
  };
}
