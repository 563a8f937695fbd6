// Return levels between the sites: for each kept draw, the three fields are drawn there given their values at the places.
import { quantileSorted, range } from 'd3-array';
import type { Columns, Points } from '../../../contract/geometry.js';
import { SCHEMAS, type Table, TableBuilder } from '../../../contract/tables.js';
import { effectiveSize } from '../../../inference/diagnostics/effective-size.js';
import { mean, variance } from '../../../numerics/moments.js';
import { Random } from '../../../numerics/random.js';
import type { Targets } from '../../shared/targets.js';
import { fromGumbel } from '../shared/gev-distribution.js';
import { covariateOf, type FieldModel, offsetOf } from './field-model.js';
import { gevAt } from './likelihood.js';
import { LocalKriging, type ResidualDraws } from './local-kriging.js';
import type { FieldDraw, Snapshot, Target } from './target.js';

const TILE = 512;

interface FieldDraws extends ResidualDraws {
  /** For each free term, all the draws. */
  coefficients: Float64Array[];
  /** One normal for each draw. Every point uses the same, so that Monte Carlo error does not speckle the map. */
  noise: Float64Array;
}

export interface MapDraws {
  target: Target;
  fields: FieldDraws[];
}

export interface Tile extends Points {
  site: (string | null)[];
  columns: Columns;
}

export function mapDraws(target: Target, snapshots: Snapshot[], stream: [number, string]): MapDraws {
  const random = Random.keyed(...stream, 'map');
  const fields = target.fields.map((field, k) => {
    const draws = snapshots.map((snapshot) => snapshot[k]);
    const column = (of: (draw: FieldDraw) => number): Float64Array => Float64Array.from(draws, of);
    const coefficients = field.free.map((_, j) => column((draw) => draw.coefficients[j]));
    const count = target.places.x.length;
    const regress = regression(field, coefficients, target.columns, count);
    const values = new Float64Array(count * draws.length);
    const trend = new Float64Array(draws.length);
    for (let place = 0; place < count; place++) {
      regress(place, trend);
      for (let draw = 0; draw < draws.length; draw++)
        values[draw * count + place] = draws[draw].values[place] - trend[draw];
    }
    const [sd, noise] = [column(({ sill }) => Math.sqrt(sill)), column(() => random.normal())];
    return { values, coefficients, sd, noise, range: column((draw) => draw.range) };
  });
  return { target, fields };
}

/** The function that writes the draws of a field's mean at one of `count` points. */
function regression(
  field: FieldModel,
  coefficients: Float64Array[],
  columns: Columns,
  count: number,
): (point: number, out: Float64Array) => void {
  const offset = offsetOf(field, columns, count);
  const covariates = field.free.map((term) => covariateOf(term, columns, count));
  return (point, out) => {
    out.fill(offset[point]);
    for (const [j, draws] of coefficients.entries()) {
      const covariate = covariates[j][point];
      for (let draw = 0; draw < out.length; draw++) out[draw] += covariate * draws[draw];
    }
  };
}

/** The targets that have every covariate, in tiles. */
export function tilesOf(targets: Targets, target: Target): Tile[] {
  const names = Object.keys(target.columns);
  const complete = range(targets.site.length).filter((k) =>
    ['x', 'y', ...names].every((name) => Number.isFinite(targets.columns[name]?.[k])),
  );
  return range(0, complete.length, TILE).map((first) => {
    const rows = complete.slice(first, first + TILE);
    const pick = (values: Float64Array): Float64Array => Float64Array.from(rows, (row) => values[row]);
    const columns = Object.fromEntries(names.map((name) => [name, pick(targets.columns[name])]));
    return { x: pick(targets.x), y: pick(targets.y), site: rows.map((row) => targets.site[row]), columns };
  });
}

export function predictTile(tile: Tile, { target, fields }: MapDraws): Table {
  const { periods, variates, logLink, places } = target;
  const kriging = new LocalKriging(target, fields);
  const regressions = target.fields.map((field, k) =>
    regression(field, fields[k].coefficients, tile.columns, tile.x.length),
  );
  const count = fields[0].sd.length;
  const here = fields.map(() => new Float64Array(count));
  const levels = periods.map(() => new Float64Array(count));
  const table = new TableBuilder(SCHEMAS.predictions);
  tile.site.forEach((site, point) => {
    const [x, y] = [tile.x[point], tile.y[point]];
    kriging.moveTo(x, y);
    for (const [k, regress] of regressions.entries()) {
      regress(point, here[k]);
      if (target.fields[k].sill !== 0) kriging.addDraws(k, fields[k].noise, here[k]);
    }
    for (let draw = 0; draw < count; draw++) {
      const gev = gevAt(here, draw, places.sign, logLink);
      gev.scale = Math.max(0, gev.scale);
      for (let p = 0; p < variates.length; p++) levels[p][draw] = places.sign * fromGumbel(variates[p], gev);
    }
    for (const [p, level] of periods.entries()) {
      table.add({ site, x, y, quantity: 'return_level', level, ...summaryOf(levels[p], target.chains) });
    }
  });
  return table.build();
}

/** Sorts the draws, which come chain after chain. */
function summaryOf(draws: Float64Array, chains: number): Record<string, number> {
  const pieces = Math.max(2, chains);
  const length = Math.floor(draws.length / pieces);
  const size = effectiveSize(range(pieces).map((piece) => draws.subarray(piece * length, (piece + 1) * length)));
  draws.sort();
  const [lower, upper] = [0.025, 0.975].map((p) => quantileSorted(draws as never, p) ?? Number.NaN);
  return { estimate: mean(draws), std_error: Math.sqrt(variance(draws)), lower, upper, ess_bulk: size };
}
