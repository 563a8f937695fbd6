// Compares two runs' predictions. docs/alerts.md states the rules of matching.
import type { DuckDBConnection } from '@duckdb/node-api';
import type { AlertRule, AlertSummary, Changes } from '../contract/changes.js';
import type { Grid } from '../contract/geometry.js';
import { suggest } from '../contract/suggest.js';
import { sqlText } from './duckdb.js';

/** One analysis's `predictions` files. */
export interface Comparison {
  analysis: string;
  path: string;
  previous: { path: string; grid: Grid | null } | null;
}

const PLACE = 'site, x, y, time, quantity, level';
const COLUMNS = `analysis, ${PLACE}, estimate, previous_estimate, previous_time, uncertainty`;
/** Half the width of a 95% interval in standard errors, for estimates that come with an interval alone. */
const Z = 1.96;
/** A relative difference below this is rounding, even where the uncertainty is zero. */
const ROUNDING = 1e-9;

/** Writes `changes.parquet` at `path`, and sums it up. */
export async function writeChanges(
  connection: DuckDBConnection,
  comparisons: Comparison[],
  rules: AlertRule[],
  path: string,
): Promise<Omit<Changes, 'previous_run'>> {
  await connection.run(`
    CREATE TABLE pairs (analysis VARCHAR, site VARCHAR, x DOUBLE, y DOUBLE, time TIMESTAMP, quantity VARCHAR,
      level DOUBLE, estimate DOUBLE, previous_estimate DOUBLE, previous_time TIMESTAMP, uncertainty DOUBLE)`);
  for (const comparison of comparisons) {
    if (comparison.previous || rules.length > 0) await connection.run(`INSERT INTO pairs ${pairsOf(comparison)}`);
  }
  await connection.run(`
    CREATE TABLE changes AS SELECT 'moved' AS change, NULL::VARCHAR AS rule, ${COLUMNS} FROM pairs
    WHERE abs(estimate - previous_estimate) > uncertainty + ${ROUNDING} * abs(estimate)`);
  const [{ moved }] = await rowsOf<{ moved: number }>(connection, 'SELECT count(*)::INTEGER AS moved FROM changes');
  const alerts: AlertSummary[] = [];
  for (const rule of rules) alerts.push(await applyRule(connection, rule));
  await connection.run(`COPY (FROM changes ORDER BY ALL) TO ${sqlText(path)} (FORMAT parquet, COMPRESSION zstd)`);
  return { moved, alerts };
}

/** Each row beside the previous run's for the same place, at the same time or else the nearest before it. */
function pairsOf({ analysis, path, previous }: Comparison): string {
  const grid = previous?.grid;
  const cell = grid
    ? `concat(floor((x - ${grid.xMin}) / ${grid.dx})::BIGINT, ' ', floor((y - ${grid.yMin}) / ${grid.dy})::BIGINT)`
    : "concat(x, ' ', y)";
  const rows = (file: string): string => `
    SELECT ${PLACE}, estimate, coalesce(std_error, (upper - lower) / (2 * ${Z})) AS error,
      concat_ws('|', quantity, coalesce(level::VARCHAR, ''), coalesce('site ' || site, ${cell})) AS identity,
      coalesce(epoch_ms(time), 0) AS instant
    FROM read_parquet(${sqlText(file)}, hive_partitioning = false) WHERE estimate IS NOT NULL`;
  return `
    SELECT ${sqlText(analysis)}, a.site, a.x, a.y, a.time, a.quantity, a.level, a.estimate, b.estimate, b.time,
      greatest(a.error, b.error)
    FROM (${rows(path)}) a ASOF LEFT JOIN (${previous ? rows(previous.path) : `${rows(path)} AND false`}) b
      ON a.identity = b.identity AND a.instant >= b.instant`;
}

async function applyRule(connection: DuckDBConnection, rule: AlertRule): Promise<AlertSummary> {
  const test = rule.above === undefined ? `< ${rule.below}::DOUBLE` : `> ${rule.above}::DOUBLE`;
  const level = rule.level === undefined ? 'true' : `level = ${rule.level}::DOUBLE`;
  await connection.run(`
    CREATE OR REPLACE TABLE watched AS
    SELECT *, estimate ${test} AS holds, coalesce(previous_estimate ${test}, false) AS held
    FROM pairs WHERE ${inAnalysis(rule)} AND quantity = ${sqlText(rule.quantity)} AND ${level}
    QUALIFY time IS NOT DISTINCT FROM max(time) OVER (PARTITION BY analysis)`);
  await connection.run(`
    INSERT INTO changes SELECT if(holds, 'raised', 'cleared'), ${sqlText(describeRule(rule))}, ${COLUMNS}
    FROM watched WHERE holds <> held`);
  const places = (where: string): string => `(count(DISTINCT (analysis, site, x, y)) FILTER (${where}))::INTEGER`;
  const [counts] = await rowsOf<Omit<AlertSummary, 'rule' | 'sentence'>>(
    connection,
    `SELECT ${places('true')} AS watched, ${places('holds AND NOT held')} AS raised,
      ${places('held AND NOT holds')} AS cleared, ${places('holds')} AS active FROM watched`,
  );
  const { watched, raised, cleared, active } = counts;
  const outcome =
    watched > 0
      ? `holds at ${active} of ${watched} places: ${raised} raised, ${cleared} cleared.`
      : `matches no prediction, so it can never be raised. ${await cureFor(connection, rule)}`;
  return { rule, ...counts, sentence: `The alert "${describeRule(rule)}" ${outcome}` };
}

async function cureFor(connection: DuckDBConnection, rule: AlertRule): Promise<string> {
  const offered = await rowsOf<{ quantity: string; level: number | null }>(
    connection,
    `SELECT DISTINCT quantity, level FROM pairs WHERE ${inAnalysis(rule)} ORDER BY ALL`,
  );
  if (offered.length === 0) return 'It needs an analysis that passes and predicts something.';
  const levels = offered.filter(({ quantity }) => quantity === rule.quantity).map(({ level }) => level);
  if (levels.length === 0) return suggest(rule.quantity, [...new Set(offered.map(({ quantity }) => quantity))]);
  return levels[0] === null ? 'Remove its "level".' : `Set its "level" to one of: ${levels.join(', ')}.`;
}

function inAnalysis({ analysis }: AlertRule): string {
  return analysis === undefined ? 'true' : `analysis = ${sqlText(analysis)}`;
}

function describeRule({ analysis, quantity, level, above, below }: AlertRule): string {
  const subject = `${analysis === undefined ? '' : `${analysis}: `}${quantity}${level === undefined ? '' : ` (${level})`}`;
  return `${subject} ${above === undefined ? `below ${below}` : `above ${above}`}`;
}

async function rowsOf<Row>(connection: DuckDBConnection, sql: string): Promise<Row[]> {
  return (await connection.runAndReadAll(sql)).getRowObjectsJS() as Row[];
}
