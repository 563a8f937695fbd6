import { sum } from 'd3-array';
import { concatTables, SCHEMAS, type Table } from '../../../contract/tables.js';
import { describePrior } from '../../../inference/priors.js';
import type { Posterior } from '../../../inference/sampling/posterior.js';
import type { BlockMaxima } from '../../data.js';
import type { AnalysisInput, AnalysisResult, Implementation } from '../../model.js';
import { Plan } from '../../plan.js';
import { predictionTargets } from '../../shared/targets.js';
import { type Tile, tileTargets } from '../../shared/tiles.js';
import { type FieldModel, sampledPriors } from './field-model.js';
import { type MapDraws, mapDraws, predictTile } from './map.js';
import type { LatentGevOptions } from './model.js';
import { latentGevSampler } from './sampler.js';
import { resultAtSites } from './tables.js';
import { type Snapshot, targetOf } from './target.js';

type Input = AnalysisInput<LatentGevOptions, BlockMaxima>;

const SLOW_PLACES = 250;
const SLOW = 'So many places can take many minutes. "mcmc.max_time" bounds the wait, and model gev is far quicker.';

interface Sampled {
  result: AnalysisResult<null>;
  draws: MapDraws;
  tiles: Tile[];
}

function describeField(field: FieldModel): string[] {
  const isCentred = [...field.free, ...field.held].some(({ centre }) => centre !== 0);
  const priors = sampledPriors(field).map(({ name, prior }) => {
    const where = isCentred && name.endsWith('.intercept') ? ' (at the mean of the covariates)' : '';
    return `${name}${where} ${describePrior(prior)}`;
  });
  return priors.length > 0 ? [`Priors: ${priors.join('; ')}.`] : [];
}

function conclude({ data, options, predictAt, seed, name }: Input, posterior: Posterior<Snapshot>): Sampled {
  const target = targetOf(data, options);
  const result = resultAtSites(data, options, target, posterior);
  const draws = mapDraws(target, posterior.snapshots, [seed, name]);
  if (target.periods.length === 0) return { result, draws, tiles: [] };
  const targets = predictionTargets(data, target.places, options.grid, predictAt);
  const { tiles, grid, warnings } = tileTargets(targets, Object.keys(target.columns));
  result.description.grid = grid;
  result.description.warnings.push(...warnings);
  return { result, draws, tiles };
}

export const implementation: Implementation<LatentGevOptions, BlockMaxima, null> = {
  check({ data, options }) {
    const { places, fields, periods, chains } = targetOf(data, options);
    const blocks = `${sum(places.maxima, (own) => own.length)} block ${places.sign < 0 ? 'minima' : 'maxima'}`;
    return [
      `Sample the GEV's location, scale and shape as Gaussian fields at ${places.x.length} places, ` +
        `from ${blocks}, with ${chains} chains.`,
      ...(places.x.length > SLOW_PLACES ? [SLOW] : []),
      ...fields.flatMap(describeField),
      ...(periods.length > 0 ? [`Map the posterior of the levels for ${periods.join(', ')} years.`] : []),
    ];
  },
  plan: () =>
    Plan.from<Input>()
      .sample('chains', {
        pose: ({ data, options, seed, name }) => ({
          target: targetOf(data, options),
          settings: options.mcmc,
          stream: [seed, name],
        }),
        sampler: latentGevSampler,
        conclude,
      })
      .map('map', {
        split: ({ draws, tiles }) => ({ shared: draws, parts: tiles }),
        cost: (tile: Tile) => 3e-4 * tile.x.length,
        run: predictTile,
        combine: ({ result }, tiles: Table[]) => {
          const predictions = concatTables(SCHEMAS.predictions, [result.tables.predictions, ...tiles]);
          return { ...result, tables: { ...result.tables, predictions } };
        },
      }),
};
