// Cuts the places to predict at into shards of work, leaving out those that lack a covariate.
import { range } from 'd3-array';
import type { Columns, Grid, Points } from '../../contract/geometry.js';
import type { Targets } from './targets.js';

const TILE_SIZE = 256;

export interface Tile extends Points {
  site: (string | null)[];
  columns: Columns;
}

export interface Tiling {
  tiles: Tile[];
  /** Null if no cell is left. */
  grid: Grid | null;
  warnings: string[];
}

export function tileTargets(targets: Targets, covariates: string[]): Tiling {
  const needed = [...new Set(['x', 'y', ...covariates])];
  const lacks = (name: string, target: number): boolean => !Number.isFinite(targets.columns[name]?.[target]);
  const isUsable = (target: number): boolean => !needed.some((name) => lacks(name, target));
  const all = range(targets.site.length);

  const leftOut = (among: number[], what: string, cure: string): string[] => {
    const lacking = among.filter((target) => !isUsable(target));
    const names = needed.filter((name) => lacking.some((target) => lacks(name, target))).join(', ');
    const count = lacking.length === among.length ? 'All' : `${lacking.length} of the`;
    return lacking.length > 0 ? [`${count} ${among.length} ${what} are left out for lack of ${names}. ${cure}`] : [];
  };
  const [cells, named] = [true, false].map((isCell) => all.filter((k) => (targets.site[k] === null) === isCell));
  const warnings = [
    ...(targets.grid ? [] : ['There is no map: the sites span no area. Give the data a "window".']),
    ...leftOut(cells, 'map cells', 'Give the dataset a "covariates" grid that covers them.'),
    ...leftOut(named, 'locations of "predict_at"', 'Add the values to that file, or to a "covariates" grid.'),
  ];

  const usable = all.filter(isUsable);
  const tiles = range(0, usable.length, TILE_SIZE).map((first): Tile => {
    const members = usable.slice(first, first + TILE_SIZE);
    const pick = (values: Float64Array): Float64Array => Float64Array.from(members, (k) => values[k]);
    const columns = Object.fromEntries(covariates.map((name) => [name, pick(targets.columns[name])]));
    return { site: members.map((k) => targets.site[k]), x: pick(targets.x), y: pick(targets.y), columns };
  });
  return { tiles, grid: cells.some(isUsable) ? targets.grid : null, warnings };
}
