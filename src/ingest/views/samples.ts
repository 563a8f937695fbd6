import type { DuckDBConnection } from '@duckdb/node-api';
import { InputError } from '../../contract/errors.js';
import type { Columns, Raster } from '../../contract/geometry.js';
import type { Samples, Sites } from '../../models/data.js';
import { sampleRaster } from '../../spatial/grid.js';
import { readColumns } from '../../store/duckdb.js';
import { indexOfName } from '../cells/header.js';
import { usualLongitudes } from '../coordinates.js';
import type { Dataset } from '../dataset.js';
import { parquetRows } from '../sql.js';
import { counted, listed } from '../wording.js';

function spelling(columns: Columns, name: string): string | undefined {
  const names = Object.keys(columns);
  return names[indexOfName(names, name)];
}

/** Fills the gaps in the named covariates from the grid, and marks the rows that then have them all. */
function completeRows(sites: Sites, grid: Raster | null, names: string[], notes: string[]): boolean[] {
  const gridded = grid ? sampleRaster(grid, sites) : {};
  const complete = sites.id.map(() => true);
  for (const name of new Set(names)) {
    const [column, layer] = [spelling(sites.covariates, name), spelling(gridded, name)];
    const values = column ? sites.covariates[column] : layer && gridded[layer];
    if (!values) continue;
    const gaps = [...values.keys()].filter((row) => Number.isNaN(values[row]));
    if (layer) for (const row of gaps) values[row] = gridded[layer][row];
    const lacking = gaps.filter((row) => Number.isNaN(values[row]));
    const filled = gaps.length - lacking.length;
    if (filled > 0) notes.push(`"${name}" was taken from the covariate grid for ${counted(filled, 'sample')}.`);
    if (lacking.length === 0) continue;
    const ids = listed(
      lacking.map((row) => sites.id[row]),
      10,
    );
    notes.push(`${counted(lacking.length, 'sample')} without "${name}" left out: ${ids}.`);
    for (const row of lacking) complete[row] = false;
  }
  return complete;
}

/** The samples that have every covariate in `names`. A name that no file has is for the model to refuse. */
export async function samplesView(
  connection: DuckDBConnection,
  path: string,
  { region, series, unusable, carried = [] }: Dataset,
  names: string[],
): Promise<{ data: Samples; notes: string[] }> {
  const { columns } = await readColumns(
    connection,
    `SELECT * EXCLUDE (position) FROM ${parquetRows(path)} ORDER BY position`,
  );
  const numbers = columns as Columns;
  const usable = series.covariates.flatMap((name, k): [string, Float64Array][] =>
    unusable.some((flaw) => flaw.name === name) ? [] : [[name, numbers[`v${k}`]]],
  );
  const id = columns.site as string[];
  const x = region.geographic ? usualLongitudes(numbers.x) : numbers.x;
  const notes: string[] = [];
  const all = { id, x, y: numbers.y, covariates: Object.fromEntries(usable) };
  const complete = completeRows(all, region.covariates, names, notes);
  if (!complete.includes(true)) {
    const cure = 'Fill them in, check that the covariate grid covers the sites, or shorten the formula.';
    throw new InputError(`No sample has a value for all of ${listed(names)}.`, cure);
  }
  const keep = (values: Float64Array): Float64Array => values.filter((_, row) => complete[row]);
  const data: Samples = {
    ...region,
    view: 'samples',
    sites: {
      id: id.filter((_, row) => complete[row]),
      x: keep(x),
      y: keep(numbers.y),
      covariates: Object.fromEntries(usable.map(([name, values]) => [name, keep(values)])),
    },
    value: keep(numbers.value),
    exposure: carried.includes('exposure') ? keep(numbers.exposure) : null,
    trials: carried.includes('trials') ? keep(numbers.trials) : null,
  };
  return { data, notes };
}
