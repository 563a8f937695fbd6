import type { Columns } from '../../../contract/geometry.js';
import { distanceMatrix } from '../../../spatial/distance.js';
import type { BlockMaxima } from '../../data.js';
import { returnVariate } from '../shared/gev-distribution.js';
import { type FieldModel, fieldModels } from './field-model.js';
import type { LatentGevOptions } from './model.js';
import { networkOf, type Places } from './network.js';

/** Added to the diagonal of a correlation matrix, so that places at one point leave it invertible. */
export const JITTER = 1e-8;

/** The posterior to sample, as plain data. */
export interface Target {
  places: Places;
  columns: Columns;
  /** The greatest distance between two places. */
  extent: number;
  /** Location, scale and shape. */
  fields: FieldModel[];
  logLink: boolean;
  periods: number[];
  /** The Gumbel variate of each return period. */
  variates: number[];
  chains: number;
}

/** One draw of one field. */
export interface FieldDraw {
  values: Float64Array;
  coefficients: Float64Array;
  sill: number;
  range: number;
}

export type Snapshot = FieldDraw[];

/** Throws an InputError if the options do not suit the data. */
export function targetOf(data: BlockMaxima, options: LatentGevOptions): Target {
  const network = networkOf(data, options);
  const { places, columns } = network;
  const extent = distanceMatrix(places, places.geographic).reduce((most, distance) => Math.max(most, distance));
  const periods = [...new Set(options.return_periods)];
  return {
    ...{ places, columns, extent, periods },
    fields: fieldModels(network, options, extent),
    logLink: options.scale_link === 'log',
    variates: periods.map((period) => returnVariate(period, data.blocksPerYear)),
    chains: options.mcmc.chains,
  };
}
