import { InputError } from '../../contract/errors.js';
import type { Columns } from '../../contract/geometry.js';
import type { DataRequest, ModelData } from '../../models/data.js';
import { withDuckDb } from '../../store/duckdb.js';
import { indexOfName } from '../cells/header.js';
import { type Dataset, OBSERVATIONS_FILE, SITES_FILE } from '../dataset.js';
import { parquetRows } from '../sql.js';
import { blockMaxima } from './block-maxima.js';
import { exceedances } from './exceedances.js';
import { measureSeries } from './series.js';

/** Refuses a covariate that a file has but not as numbers, unless the sites or the observations have it as such. */
function checkCovariates({ unusable, sites, series }: Dataset, names: string[]): void {
  const flawed = unusable.map(({ name }) => name);
  for (const name of names) {
    const flaw = unusable[indexOfName(flawed, name)];
    const sitesServe = sites && name in sites.covariates && indexOfName(series.covariates, name) < 0;
    if (flaw && !sitesServe) throw new InputError(flaw.cause, flaw.cure, flaw.place);
  }
}

/** Adds the formulas' spelling of any column that a file spells in another case. */
function respelt(columns: Columns, names: string[]): Columns {
  const given = Object.keys(columns);
  const found = names.filter((name) => indexOfName(given, name) >= 0);
  return { ...columns, ...Object.fromEntries(found.map((name) => [name, columns[given[indexOfName(given, name)]]])) };
}

/** The data as a model asks for them. The result does not depend on the order of rows or the number of threads. */
export async function deriveView(
  dataset: Dataset,
  request: DataRequest,
  { pathOf, signal }: { pathOf(file: string): Promise<string>; signal: AbortSignal },
): Promise<{ data: ModelData; notes: string[] }> {
  const { sites, region, series: layout } = dataset;
  if (!sites) throw new InputError('This model needs station records.', 'Give it data of kind: stations.');
  if (request.view === 'samples') throw new InputError('This model needs a survey.', 'Give it data of kind: samples.');
  checkCovariates(dataset, request.covariates);
  const carried = request.covariates.filter(
    (name) => indexOfName(layout.covariates, name) >= 0 && indexOfName(layout.perSite, name) < 0,
  );
  const [observations, positions] = await Promise.all([pathOf(OBSERVATIONS_FILE), pathOf(SITES_FILE)]);
  return withDuckDb({ signal }, async (connection) => {
    await connection.run(
      `CREATE VIEW observations AS SELECT position AS site, time, value
        ${carried.map((name, k) => `, v${indexOfName(layout.covariates, name)} AS v${k}`).join('')}
      FROM ${parquetRows(observations)} JOIN (SELECT site, position FROM ${parquetRows(positions)}) USING (site)
      WHERE value IS NOT NULL`,
    );
    const series = await measureSeries(connection, sites.id, layout.yearOnly, carried);
    const view =
      request.view === 'block-maxima' ? await blockMaxima(series, request) : await exceedances(series, request);
    const raster = region.covariates;
    const data = {
      ...region,
      ...view,
      covariates: raster && { ...raster, layers: respelt(raster.layers, request.covariates) },
      sites: { ...sites, covariates: respelt(sites.covariates, request.covariates) },
    };
    return { data, notes: series.notes };
  });
}
