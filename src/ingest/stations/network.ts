// The sites of a dataset, from its sites files.
import { describePlace, InputError } from '../../contract/errors.js';
import type { Columns } from '../../contract/geometry.js';
import type { Sites } from '../../models/data.js';
import type { Reading, SourceFile } from '../dataset.js';
import { checkLimit } from '../limits.js';
import { type Places, readPlaces } from '../places.js';
import { listed } from '../wording.js';

export interface Network extends Sites {
  /** The names of the sites files. */
  file: string;
  geographic: boolean | null;
  /** True if it comes from an agency's lists, of which only the observed sites are wanted. */
  siteList: boolean;
}

type Row = [table: Places, row: number];

/** A site may be listed twice only if both rows say the same. */
function checkRepeat([first, i]: Row, [second, j]: Row): void {
  const [earlier, later]: Columns[] = [first, second].map(({ x, y, covariates }) => ({ x, y, ...covariates }));
  const differing = Object.keys(later).find((name) => !Object.is(earlier[name]?.[i], later[name][j]));
  if (differing === undefined) return;
  const other = describePlace({ file: first.file, line: first.line[i] });
  const what = ['x', 'y'].includes(differing)
    ? `coordinates ${second.x[j]}, ${second.y[j]}, but ${first.x[i]}, ${first.y[i]}`
    : `${differing} ${later[differing][j]}, but ${earlier[differing]?.[i] ?? 'none'}`;
  throw new InputError(
    `The site "${second.id[j]}" is listed twice: here with ${what} in ${other}.`,
    'Keep one row, or give the two sites different ids.',
    { file: second.file, line: second.line[j] },
  );
}

export async function readNetwork(files: SourceFile[], reading: Reading): Promise<Network> {
  const rows = new Map<string, Row>();
  const names = new Set<string>();
  const repeated = new Set<string>();
  let geographic: boolean | undefined;
  for (const file of files) {
    const table = await readPlaces(file, { id: 'required', coordinates: 'optional', geographic }, reading);
    checkLimit('sites', rows.size + table.id.length, { file: file.name });
    geographic ??= table.geographic ?? undefined;
    for (const name of Object.keys(table.covariates)) names.add(name);
    for (const [row, id] of table.id.entries()) {
      const earlier = rows.get(id);
      if (earlier) checkRepeat(earlier, [table, row]);
      if (earlier) repeated.add(id);
      else rows.set(id, [table, row]);
    }
  }
  if (repeated.size > 0) reading.warnings.add(`Sites listed twice alike, and used once: ${listed([...repeated])}.`);
  const gather = (column: (table: Places) => Float64Array | undefined): Float64Array =>
    Float64Array.from(rows.values(), ([table, row]) => column(table)?.[row] ?? Number.NaN);
  return {
    file: files.map(({ name }) => name).join(', '),
    geographic: geographic ?? null,
    siteList: [...rows.values()].every(([table]) => table.siteList),
    id: [...rows.keys()],
    x: gather(({ x }) => x),
    y: gather(({ y }) => y),
    covariates: Object.fromEntries([...names].map((name) => [name, gather(({ covariates }) => covariates[name])])),
  };
}
