import { relative } from 'node:path';
import type { DatasetSummary, Manifest } from '../contract/manifest.js';
import { isS3, joinLocation } from '../store/location.js';

const count = (value: number): string => value.toLocaleString('en-US');

/** Rows of cells, padded into columns. */
export function columns(rows: string[][]): string[] {
  const widths = rows[0].map((_, k) => Math.max(...rows.map((row) => row[k].length)));
  return rows.map((row) =>
    row
      .map((cell, k) => cell.padEnd(widths[k]))
      .join('  ')
      .trimEnd(),
  );
}

export function bullets(remarks: string[], warnings: string[] = []): string[] {
  return [...remarks.map((remark) => `  - ${remark}`), ...warnings.map((warning) => `  ! ${warning}`)];
}

export function datasetLine(name: string, { kind, rows, sites, period, unit }: DatasetSummary): string {
  const facts = [
    `${count(rows.read)} rows read (${count(rows.used)} used, ${count(rows.missing)} missing, ${count(rows.rejected)} rejected)`,
    sites !== null && `${count(sites)} site${sites === 1 ? '' : 's'}`,
    period && `${period.first.slice(0, 10)} to ${period.last.slice(0, 10)}`,
    unit && `in ${unit}`,
  ];
  return `${name} (${kind}): ${facts.filter(Boolean).join(', ')}`;
}

/** A path as short as it can be typed from the working folder. */
export function nearby(path: string): string {
  if (isS3(path)) return path;
  const fromHere = relative('.', path);
  return fromHere.startsWith('..') ? path : fromHere;
}

function changeLines({ changes }: Manifest): string[] {
  if (!changes || (!changes.previous_run && changes.alerts.length === 0)) return [];
  const { previous_run, moved, alerts } = changes;
  const heading = previous_run
    ? `Estimates that moved by more than their uncertainty since run ${previous_run}: ${count(moved)}.`
    : 'There is no earlier run to compare with.';
  return [
    '',
    heading,
    ...alerts.map(({ active, watched, sentence }) => `  ${active || !watched ? '!' : '-'} ${sentence}`),
  ];
}

export function runSummary(manifest: Manifest, folder: string): string {
  const analyses = Object.entries(manifest.analyses);
  const table = analyses.map(([name, { model, method, status, tasks, compute_seconds }]) => [
    name,
    `${model} (${method})`,
    status,
    `${tasks.computed} computed, ${tasks.reused} reused`,
    `${compute_seconds.toFixed(1)} s`,
  ]);
  const outcome = manifest.status === 'published' ? 'Published' : 'NOT published: "latest" is unchanged. Kept';
  return [
    ...Object.entries(manifest.data).flatMap(([name, data]) => [
      datasetLine(name, data),
      ...bullets([], data.warnings),
    ]),
    ...analyses.flatMap(([name, { findings, warnings }]) => ['', name, ...bullets(findings, warnings)]),
    '',
    ...columns([['analysis', 'model', 'status', 'tasks', 'compute'], ...table]),
    ...changeLines(manifest),
    '',
    `${outcome} run ${manifest.run_id} (engine: ${manifest.engine}).`,
    `Report: ${nearby(joinLocation(folder, 'report.html'))}`,
  ].join('\n');
}
