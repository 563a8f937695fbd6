// Return levels between the sites. For each kept draw the scale and the shape are drawn there given their values at
// the places; the level is then normal, like the location.
import { SCHEMAS, type Table, TableBuilder } from '../../../contract/tables.js';
import { mixtureEffectiveSize, summariseMixture } from '../../../inference/sampling/normal-mixture.js';
import { Random } from '../../../numerics/random.js';
import { type Conditionals, type FieldDraws, krigeDraws } from '../../../spatial/field-draws.js';
import type { Tile } from '../../shared/tiles.js';
import { fromGumbel } from '../shared/gev-distribution.js';
import { covariateOf, type FieldModel, offsetOf } from './field-model.js';
import type { Snapshot, Target } from './target.js';

/** Near places screen far ones almost wholly under the exponential correlation (Stein 2002). */
const NEIGHBOURS = 24;

interface KeptField {
  /** The field's departures from its regression. */
  residuals: FieldDraws['draws'];
  /** For each free term, all the draws. */
  coefficients: Float64Array[];
  /** One normal for each draw. Every point uses the same, so that Monte Carlo error does not speckle the map. */
  noise: Float64Array;
}

export interface MapDraws {
  target: Target;
  fields: KeptField[];
}

export function mapDraws(target: Target, snapshots: Snapshot[], stream: [number, string]): MapDraws {
  const random = Random.keyed(...stream, 'map');
  const count = target.places.x.length;
  const fields = target.fields.map((field, k): KeptField => {
    const draws = snapshots.map((snapshot) => snapshot[k]);
    const offset = offsetOf(field, target.columns, count);
    const covariates = field.free.map((term) => covariateOf(term, target.columns, count));
    const residuals = draws.map(({ values, coefficients, sill, range }) => ({
      covariance: { sigma: Math.sqrt(sill), range, nugget: 0 },
      values: values.map((value, i) =>
        covariates.reduce((rest, covariate, j) => rest - coefficients[j] * covariate[i], value - offset[i]),
      ),
    }));
    return {
      residuals,
      coefficients: field.free.map((_, j) => Float64Array.from(draws, (draw) => draw.coefficients[j])),
      noise: Float64Array.from(draws, () => random.normal()),
    };
  });
  return { target, fields };
}

/** The normal law of a field, with its regression, at each point of the tile given each draw. */
function conditionalsOf(field: FieldModel, kept: KeptField, { places }: Target, tile: Tile): Conditionals {
  const [points, draws] = [tile.x.length, kept.residuals.length];
  const shape = { name: 'exponential', smooth: 1 } as const;
  const known = { sites: places, geographic: places.geographic, shape, neighbours: NEIGHBOURS, draws: kept.residuals };
  const { mean, sd } =
    field.sill === 0
      ? { mean: new Float64Array(points * draws), sd: new Float64Array(points * draws) }
      : krigeDraws(known, tile);
  const add = (covariate: Float64Array, coefficient: Float64Array): void => {
    for (let point = 0; point < points; point++) {
      for (let draw = 0; draw < draws; draw++) mean[point * draws + draw] += covariate[point] * coefficient[draw];
    }
  };
  if (field.held.length > 0) add(offsetOf(field, tile.columns, points), new Float64Array(draws).fill(1));
  for (const [j, term] of field.free.entries()) add(covariateOf(term, tile.columns, points), kept.coefficients[j]);
  return { mean, sd };
}

export function predictTile(tile: Tile, { target, fields }: MapDraws): Table {
  const { periods, variates, logLink, places } = target;
  const [location, scale, shape] = target.fields.map((field, k) => conditionalsOf(field, fields[k], target, tile));
  const [, scaleNoise, shapeNoise] = fields.map(({ noise }) => noise);
  const draws = scaleNoise.length;
  const levels = periods.map(() => new Float64Array(draws));
  const gev = { location: 0, scale: 1, shape: 0 };
  const table = new TableBuilder(SCHEMAS.predictions);
  for (const [point, site] of tile.site.entries()) {
    for (let draw = 0, k = point * draws; draw < draws; draw++, k++) {
      const scaleField = scale.mean[k] + scale.sd[k] * scaleNoise[draw];
      gev.location = places.sign * location.mean[k];
      gev.scale = logLink ? Math.exp(scaleField) : Math.max(0, scaleField);
      gev.shape = shape.mean[k] + shape.sd[k] * shapeNoise[draw];
      for (let p = 0; p < variates.length; p++) levels[p][draw] = places.sign * fromGumbel(variates[p], gev);
    }
    const where = { site, x: tile.x[point], y: tile.y[point], quantity: 'return_level' };
    for (const [p, level] of periods.entries()) {
      const mixture = { mean: levels[p], sd: location.sd.subarray(point * draws, (point + 1) * draws) };
      table.add({ ...where, level, ...summariseMixture(mixture), ess_bulk: mixtureEffectiveSize(mixture) });
    }
  }
  return table.build();
}
