// Where to predict: the map's cells, the locations of `predict_at`, and the sites of a survey that is not too large.
import { groups, mean, range } from 'd3-array';
import type { Grid } from '../../../contract/geometry.js';
import type { Samples, Sites } from '../../data.js';
import type { AnalysisInput } from '../../model.js';
import { predictionTargets, siteColumns, type Targets } from '../../shared/targets.js';
import { tileTargets } from '../../shared/tiles.js';
import type { Options } from './model.js';
import type { Places } from './predictions.js';
import type { Terms } from './terms.js';

export const MAX_REPORTED_ROWS = 10_000;

/** Rows that share an id and a place are one site, with their mean covariates. */
function surveySites(data: Samples, names: string[]): Targets {
  const { id, x, y } = data.sites;
  const members = groups(range(id.length), (row) => `${x[row]} ${y[row]} ${id[row]}`).map(([, rows]) => rows);
  const known = siteColumns(data.sites, data);
  const meansOf = (name: string): Float64Array =>
    Float64Array.from(members, (rows) => mean(rows, (row) => known[name][row]) as number);
  const [east, north] = [x, y].map((axis) => Float64Array.from(members, ([row]) => axis[row]));
  const columns = { ...Object.fromEntries(names.map((name) => [name, meansOf(name)])), x: east, y: north };
  return { grid: null, site: members.map(([row]) => id[row]), x: east, y: north, columns };
}

/** Every target with coordinates, since the surface needs no covariates. */
function tilesOf(targets: Targets, names: string[], exposure: Sites['covariates'][string] | null): Places[] {
  const index = Float64Array.from(targets.site.keys());
  return tileTargets({ ...targets, columns: { x: targets.x, y: targets.y, index } }, ['index']).tiles.map((tile) => {
    const pick = (values?: Float64Array): Float64Array => tile.columns.index.map((k) => values?.[k] ?? Number.NaN);
    const columns = Object.fromEntries(names.map((name) => [name, pick(targets.columns[name])]));
    return { ...tile, columns, exposure: exposure && pick(exposure) };
  });
}

export function placesOf(
  { data, options, predictAt }: AnalysisInput<Options, Samples>,
  { design: { columns: names } }: Terms,
): { tiles: Places[]; grid: Grid | null; warnings: string[] } {
  const cells = predictionTargets(data, data.sites, options.grid, null);
  const tiles = tilesOf(cells, names, null);
  if (data.value.length <= MAX_REPORTED_ROWS) tiles.push(...tilesOf(surveySites(data, names), names, null));
  if (predictAt) {
    const named = {
      grid: null,
      site: predictAt.id,
      x: predictAt.x,
      y: predictAt.y,
      columns: siteColumns(predictAt, data),
    };
    const exposure = predictAt.x.map((_, k) =>
      predictAt.covariates.exposure?.[k] > 0 ? predictAt.covariates.exposure[k] : 1,
    );
    tiles.push(...tilesOf(named, names, exposure));
  }
  const { warnings } = tileTargets(predictionTargets(data, data.sites, options.grid, predictAt), names);
  const reworded = warnings.map((warning) => warning.replace('are left out for', 'have only the surface, for'));
  return { tiles, grid: cells.site.length > 0 ? cells.grid : null, warnings: reworded };
}
