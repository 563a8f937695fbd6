// A dataset of cases. Their locations are confidential, so no message and no published file holds one.

import { join } from 'node:path';
import type { Columns, Points } from '../../contract/geometry.js';
import { readColumns, sqlText } from '../../store/duckdb.js';
import { isCountName, type Role } from '../cells/header.js';
import { usualLongitudes } from '../coordinates.js';
import { type Dataset, EVENTS_FILE, REJECTED_FILE, type Reading, type SourceFile } from '../dataset.js';
import { settleRejected } from '../ledger.js';
import { readPopulation, readRaster } from '../raster.js';
import { readGround } from '../region.js';
import { summaryRows, writeQuery } from '../sql.js';
import { IN_USE, noteOutside, type Tally, tally } from '../staged.js';
import { summarise } from '../summary.js';
import { counted, listed } from '../wording.js';
import { rejectOutside } from './outside.js';
import { type PointRules, stagePoints } from './stage.js';

const TYPE = "coalesce(type, 'unknown')";

function isWanted(types: string[] | null): string {
  return types ? `${TYPE} IN (${types.map(sqlText).join(', ')})` : 'true';
}

function eventRules(types: string[] | null, { spec, warnings }: Reading): PointRules {
  const required: Role[] = [];
  if (spec.period) required.push('time');
  if (types) required.push('type');
  return {
    roles: ['time', 'type'],
    required,
    confidential: true,
    review({ file, header }) {
      const counts = header.find(isCountName);
      if (counts === undefined) return;
      warnings.add(
        `Each row of ${file.name} is one case, whatever its column "${counts}" says. If that counts cases, repeat each row as often, or use kind: samples with columns: { value: ${counts} }.`,
      );
    },
    value: () => `CASE WHEN x + y IS NOT NULL AND ${isWanted(types)} THEN 1 END`,
    tests: () => [],
  };
}

/** Says why cases are counted as missing. */
async function explainMissing(
  types: string[] | null,
  timed: boolean,
  { connection, notes, warnings }: Reading,
): Promise<void> {
  const [{ unwanted, unplaced, untimed }] = await summaryRows<Record<string, number>>(
    connection,
    `SELECT count(*) FILTER (NOT wanted) AS unwanted, count(*) FILTER (wanted AND value IS NULL) AS unplaced,
      count(*) FILTER (value IS NOT NULL AND time IS NULL) AS untimed
    FROM (SELECT *, ${isWanted(types)} AS wanted FROM staged WHERE fault.cause IS NULL AND NOT outside)`,
  );
  if (unwanted > 0) notes.add(`${counted(unwanted, 'case')} of other types counted as missing.`);
  if (unplaced > 0) warnings.add(`${counted(unplaced, 'case')} without coordinates counted as missing.`);
  if (timed && untimed > 0)
    warnings.add(`${counted(untimed, 'case')} without a time: only analyses over time leave them out.`);
  if (!types) return;
  const seen = await summaryRows<{ name: string }>(
    connection,
    `SELECT DISTINCT ${TYPE} AS name FROM staged WHERE ${isWanted(types)}`,
  );
  const absent = types.filter((type) => !seen.some(({ name }) => name === type));
  if (absent.length > 0) warnings.add(`No case has the type ${listed(absent)}. Check its spelling under "types".`);
}

function warnOfTally({ read, used, outside, first }: Tally, yearOnly: boolean, { warnings }: Reading): void {
  if (read === 0) warnings.add('There are no cases: the file has a header but no rows.');
  else if (used === 0) warnings.add(`There are no cases to use${outside > 0 ? ' within "period"' : ''}.`);
  else if (yearOnly && Number(first) < 1000) {
    warnings.add(`The times were read as years, from ${Number(first)} on. If they count days or weeks, give dates.`);
  }
}

/** Enough of the cases to show where they lie, whatever the order of the rows. */
async function somePlaces(geographic: boolean, { connection }: Reading): Promise<Points> {
  const sql = 'SELECT x, y FROM staged WHERE fault.cause IS NULL AND isfinite(x + y) ORDER BY hash(x, y) LIMIT 2000';
  const { x, y } = (await readColumns(connection, sql)).columns as Columns;
  return { x: geographic ? usualLongitudes(x) : x, y };
}

export async function ingestEvents(
  files: Record<string, SourceFile[]>,
  folder: string,
  reading: Reading,
): Promise<Dataset> {
  const { connection, spec } = reading;
  const chosen = spec.kind === 'events' ? spec.types : undefined;
  const types = chosen === undefined ? null : [chosen].flat().map((type) => String(type).trim().normalize());
  const { geographic, yearOnly, carried } = await stagePoints(files.events, eventRules(types, reading), reading);
  const { ground, window } = await readGround(files.window, await somePlaces(geographic, reading), geographic, reading);
  await rejectOutside(window, geographic, files, reading);

  const counts = await tally('staged', yearOnly, reading);
  noteOutside(counts.outside, reading);
  const { read, used, first, last } = counts;
  const rejected = await settleRejected('staged', read, files.events, folder, reading, { harmlessNoun: 'case' });
  await explainMissing(types, carried.includes('time'), reading);
  warnOfTally(counts, yearOnly, reading);
  const cases = `SELECT time, x, y, ${TYPE} AS type FROM staged WHERE ${IN_USE} ORDER BY ALL`;
  await writeQuery(connection, cases, join(folder, EVENTS_FILE));

  const covariates = files.covariates?.length ? await readRaster(files.covariates, ground, reading) : null;
  const population = files.population?.length ? await readPopulation(files.population, ground, reading) : null;
  const region = { geographic, unit: spec.unit ?? null, window, covariates };
  const rows = { read, used, missing: read - used - rejected, rejected };
  return {
    summary: summarise({ rows, sites: null, period: first ? { first, last } : null }, region, reading),
    files: [REJECTED_FILE, EVENTS_FILE],
    sites: null,
    region,
    series: { yearOnly, covariates: [], perSite: [] },
    unusable: reading.unusable,
    carried,
    population,
    span: reading.span,
  };
}
