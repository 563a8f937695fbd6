// Each observed time as one bit of a 64-tick word, which takes far less memory and time than sorting the rows would.
import type { DuckDBConnection } from '@duckdb/node-api';
import { streamDoubles } from '../../store/duckdb.js';
import { summaryRows, unionOf } from '../sql.js';
import { IN_USE } from '../staged.js';

/** A day, an hour, 15, 5 and 1 minutes and a second, in microseconds. */
const TICKS = [86_400e6, 3600e6, 900e6, 300e6, 60e6, 1e6];

export function marksSql(rows: string, tick: number): string {
  return `SELECT site, tick >> 6 AS word, count(*) AS n, bit_or(1::UBIGINT << (tick & 63)::UBIGINT) AS bits
    FROM (SELECT site, epoch_us(time) // ${tick} AS tick FROM ${rows}) GROUP BY site, word`;
}

/** Makes the table `marks`, and gives the length of its tick and whether any site has a time twice. */
export async function markTimes(
  connection: DuckDBConnection,
  staged: string,
): Promise<{ tick: number; hasDuplicates: boolean }> {
  const times = `(SELECT site, time FROM ${staged} WHERE ${IN_USE})`;
  const exists = async (sql: string): Promise<boolean> => (await summaryRows(connection, `${sql} LIMIT 1`)).length > 0;
  let tick = 1;
  for (const candidate of TICKS) {
    if (await exists(`SELECT 1 FROM ${times} WHERE epoch_us(time) % ${candidate} <> 0`)) continue;
    tick = candidate;
    break;
  }
  await connection.run(`CREATE OR REPLACE TABLE marks AS ${marksSql(times, tick)}`);
  return { tick, hasDuplicates: await exists('SELECT 1 FROM marks WHERE n > bit_count(bits)') };
}

/** Makes the view `all_marks` of several parts' marks, and gives the pairs of parts that both have some site's time. */
export async function joinMarks(connection: DuckDBConnection, parts: string[]): Promise<[number, number][]> {
  const all = unionOf(parts.map((marks, part) => `SELECT ${part} AS part, site, word, n, bits FROM ${marks}`));
  await connection.run(
    `CREATE OR REPLACE TABLE shared AS FROM ${all} WHERE word IN (SELECT word FROM ${all} GROUP BY word HAVING min(part) < max(part));
    CREATE OR REPLACE TABLE merged AS SELECT site, word, sum(n) AS n, bit_or(bits) AS bits FROM shared GROUP BY site, word;
    CREATE OR REPLACE VIEW all_marks AS SELECT site, word, bits FROM merged
      UNION ALL SELECT site, word, bits FROM ${all} WHERE word NOT IN (SELECT word FROM merged)`,
  );
  const pairs = await summaryRows<{ first: number; last: number }>(
    connection,
    `WITH crowded AS (FROM shared SEMI JOIN (FROM merged WHERE n > bit_count(bits)) USING (site, word))
    SELECT DISTINCT a.part AS first, b.part AS last FROM crowded a JOIN crowded b USING (site, word)
    WHERE a.part < b.part AND a.bits & b.bits > 0`,
  );
  return pairs.map(({ first, last }) => [first, last]);
}

/**
 * Tells `visit` of every marked time, in order of the site's position in `sites` and of time. A visit stands for `count`
 * times a tick apart, from `time` in epoch milliseconds.
 */
export async function visitTimes(
  connection: DuckDBConnection,
  tick: number,
  visit: (site: number, time: number, count: number) => void,
): Promise<void> {
  const sql = `SELECT position::DOUBLE, word::DOUBLE, (bits & 4294967295)::DOUBLE, (bits >> 32)::DOUBLE
    FROM all_marks JOIN sites USING (site) ORDER BY position, word`;
  const visitHalf = (site: number, firstTick: number, half: number): void => {
    if (half === 0xffffffff && tick > 1) {
      visit(site, firstTick * (tick / 1000), 32);
      return;
    }
    for (let bits = half | 0; bits !== 0; bits &= bits - 1) {
      const at = firstTick + 31 - Math.clz32(bits & -bits);
      visit(site, tick > 1 ? at * (tick / 1000) : Math.floor(at / 1000), 1);
    }
  };
  for await (const [site, word, low, high] of streamDoubles(connection, sql)) {
    for (let row = 0; row < site.length; row++) {
      visitHalf(site[row], 64 * word[row], low[row]);
      visitHalf(site[row], 64 * word[row] + 32, high[row]);
    }
  }
}
