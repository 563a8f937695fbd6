// Rows with the same site and time.

import type { SourceFile } from '../dataset.js';
import { faultSql, fileNameSql } from '../ledger.js';
import { IN_USE } from '../staged.js';

/** The staged rows with repeats rejected: all but the first if they agree, and all if they do not. */
export function withoutDuplicates(staged: string, covariates: number, files: SourceFile[]): string {
  const content = `[${['value', 'x', 'y', ...Array.from({ length: covariates }, (_, k) => `v${k}`)].join(', ')}]`;
  const place = (row: string): string => `${fileNameSql(files, `${row}.file`)} || ', line ' || ${row}.line`;
  const row = `{file: file, line: line, value: value}`;
  const conflict = faultSql(
    `format('The site "{}" has conflicting duplicate rows at {}: {} in {} and {} in {}.', s.site,
      replace(s.time::VARCHAR, ' 00:00:00', ''), d.low.value, ${place('d.low')}, d.high.value, ${place('d.high')})`,
    'Keep one row for each site and time, or name the right columns under "columns".',
  );
  const repeat = faultSql(`'The row is a duplicate of ' || ${place('d.head')} || '.'`, 'It is used once.', null, true);
  return `SELECT s.* REPLACE (CASE WHEN d.site IS NULL OR NOT (${IN_USE}) THEN s.fault WHEN d.differ THEN ${conflict}
      WHEN (s.file, s.line) <> (d.head.file, d.head.line) THEN ${repeat} END AS fault)
    FROM ${staged} s LEFT JOIN (
      SELECT site, time, min(${content}) IS DISTINCT FROM max(${content}) AS differ, min(${row}) AS head,
        arg_min(${row}, (${content}, file, line)) AS low, arg_max(${row}, (${content}, file, line)) AS high
      FROM ${staged} SEMI JOIN (SELECT site, time FROM ${staged} WHERE ${IN_USE} GROUP BY ALL HAVING count(*) > 1)
        USING (site, time)
      WHERE ${IN_USE} GROUP BY site, time) d ON s.site = d.site AND s.time = d.time`;
}
