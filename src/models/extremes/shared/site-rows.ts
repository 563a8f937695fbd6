// Cuts a view into self-contained sites, and checks the options that the per-site models share against it.
import { InputError } from '../../../contract/errors.js';
import type { Columns } from '../../../contract/geometry.js';
import { suggest } from '../../../contract/suggest.js';
import type { BlockMaxima, Exceedances } from '../../data.js';
import { requireColumns } from '../../shared/design.js';
import { siteColumns } from '../../shared/targets.js';
import { TIME_COLUMNS } from './options.js';
import { reportedNames, type Specification, signOf } from './regression.js';

export interface SiteRows {
  id: string;
  /** Negated for the lower tail. */
  values: Float64Array;
  /** The columns that formulas name. */
  columns: Columns;
}

type View = BlockMaxima | Exceedances;

export function usesTime({ terms }: Specification): boolean {
  return terms.flat().some((name) => TIME_COLUMNS.includes(name));
}

export function rowsOfSite(data: View, site: number, { terms, tail }: Specification): SiteRows {
  const [from, to] = [data.offsets[site], data.offsets[site + 1]];
  const column = (name: string): Float64Array => {
    if (!TIME_COLUMNS.includes(name)) return data.rowCovariates[name].slice(from, to);
    if (data.view === 'exceedances') return data.year.slice(from, to);
    return Float64Array.from(data.block.subarray(from, to), (block) => data.blocks.year[block]);
  };
  const values = data.value.slice(from, to);
  return {
    id: data.sites.id[site],
    values: signOf(tail) < 0 ? values.map((value) => -value) : values,
    columns: Object.fromEntries(terms.flat().map((name) => [name, column(name)])),
  };
}

/**
 * Those of the `chosen` rows that have every covariate. The columns get one more row, for return levels: the
 * network's last time, and the site's last value of any other covariate.
 */
export function completeRows(
  site: SiteRows,
  chosen: number[],
  lastYear: number,
): { values: Float64Array; columns: Columns; doubts: string[] } {
  const entries = Object.entries(site.columns);
  const rows = chosen.filter((row) => entries.every(([, column]) => Number.isFinite(column[row])));
  const columns = entries.map(([name, column]) => {
    const last = TIME_COLUMNS.includes(name) ? lastYear : column[rows[rows.length - 1]];
    return [name, new Float64Array([...rows.map((row) => column[row]), last])];
  });
  return {
    values: new Float64Array(rows.map((row) => site.values[row])),
    columns: Object.fromEntries(columns),
    doubts:
      rows.length < chosen.length ? [`Values left out for a missing covariate: ${chosen.length - rows.length}.`] : [],
  };
}

export function checkSpecification(specification: Specification, data: View): void {
  const available = [...TIME_COLUMNS, ...Object.keys(data.rowCovariates)];
  const columns = specification.terms.flat();
  const ofSites = columns.find((name) => !available.includes(name) && name in siteColumns(data.sites, data));
  if (ofSites) {
    throw new InputError(
      `A formula names "${ofSites}", which has one value at each site, and each site is fitted alone.`,
      'Remove it, or fit a surface across sites with the "margins" of model max-stable.',
    );
  }
  requireColumns(columns, available);
  if (specification.terms.some((names) => TIME_COLUMNS.every((name) => names.includes(name)))) {
    throw new InputError('A formula names both "time" and "year", which are the same column.', 'Keep one.');
  }
  checkFixed(specification);
}

function checkFixed(specification: Specification): void {
  const names = reportedNames(specification).slice(specification.family === 'gpd' ? 1 : 0);
  for (const [name, value] of Object.entries(specification.fixed)) {
    if (!names.includes(name))
      throw new InputError(`"fixed" names "${name}", which cannot be fixed here.`, suggest(name, names));
    const floor = { scale: 0, shape: -1 }[name] ?? -Infinity;
    if (value <= floor) throw new InputError(`"fixed" sets ${name} to ${value}.`, `Give a value above ${floor}.`);
  }
}
