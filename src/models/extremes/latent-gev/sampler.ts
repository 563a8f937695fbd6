import type { Observation, Sampler } from '../../../inference/sampling/sampler.js';
import { distanceMatrix } from '../../../spatial/distance.js';
import { fromGumbel } from '../shared/gev-distribution.js';
import { addToWindow, averageOf, newWindow } from './approximation.js';
import { covariancePriors, type FieldModel, isConstant, reportedCoefficients, sampledPriors } from './field-model.js';
import { FieldMoves } from './field-moves.js';
import { gevAt, PlaceLikelihood } from './likelihood.js';
import { PlaceMoves } from './place-moves.js';
import { type Position, valuesOf } from './position.js';
import { startPosition } from './start.js';
import type { Snapshot, Target } from './target.js';

const WARMUP = 150;
/** The iterations after which the approximation is renewed from the draws since the last. */
const RENEWALS = [1, 2, 3, 4, 6, 8, 12, 16, 24, 36, 60, 120];
/** Of all chains together. The map rests on at least half as many. */
const SNAPSHOTS = 1200;
/** Factorisations outweigh the other moves more and more as places are added, so those are repeated. */
const PLACES_PER_REPEAT = 100;
const MOST_SWEEPS = 8;

export function probeName({ name }: FieldModel, place: string): string {
  return `${name} at ${place}`;
}

/** The shorter the moves of whole fields have had to become, the more of the work falls to those at single places. */
function sweepsAt({ fields }: Position, repeats: number): number {
  const shortest = Math.exp(Math.min(...fields.map(({ logStep }) => logStep)));
  return Math.max(repeats, Math.min(MOST_SWEEPS, Math.round(1 / shortest)));
}

export function latentGevSampler(target: Target): Sampler<Position, Snapshot> {
  const { places, fields, logLink } = target;
  const n = places.x.length;
  const distances = distanceMatrix(places, places.geographic);
  const likelihood = new PlaceLikelihood(places, logLink);
  const fieldMoves = fields.map((_, k) => new FieldMoves(k, target, distances, likelihood));
  const placeMoves = new PlaceMoves(likelihood);
  const repeats = Math.ceil(n / PLACES_PER_REPEAT);

  return {
    parameters: fields.flatMap(sampledPriors).map(({ name }) => name),
    probes: fields.flatMap((field) => (isConstant(field) ? [] : places.names.map((name) => probeName(field, name)))),
    fields: { return_level: { length: target.periods.length * n } },
    warmup: WARMUP,
    init: (random) => startPosition(target, fieldMoves, likelihood, random),
    step(position, random, iteration) {
      const priors = position.fields.map((field, k) =>
        field.sill > 0 ? fieldMoves[k].current.whitenedPrior(field) : null,
      );
      for (let sweep = sweepsAt(position, repeats); sweep > 0; sweep--) placeMoves.sweep(position, priors, random);
      for (const [k, moves] of fieldMoves.entries()) {
        if (!isConstant(fields[k])) moves.move(position, repeats + 1, random, iteration, WARMUP);
      }
      if (iteration < Math.max(...RENEWALS)) addToWindow(position.window, likelihood, valuesOf(position.fields));
      if (RENEWALS.includes(iteration + 1)) {
        position.approximation = averageOf(position.window, target);
        position.window = newWindow(n);
      }
      return false;
    },
    observe: (position) => observe(target, position),
    snapshots: {
      count: Math.ceil(SNAPSHOTS / target.chains),
      take: (position) =>
        position.fields.map(({ values, coefficients, sill, range }) => ({
          ...{ sill, range },
          values: values.slice(),
          coefficients: coefficients.slice(),
        })),
    },
  };
}

function observe({ fields, places, variates, logLink }: Target, position: Position): Observation {
  const n = places.x.length;
  const values = valuesOf(position.fields);
  const scalars = position.fields.flatMap((state, k) => [
    ...reportedCoefficients(fields[k], state.coefficients),
    ...covariancePriors(fields[k]).map(({ part }) => state[part]),
  ]);
  for (const [k, field] of fields.entries()) {
    if (isConstant(field)) continue;
    for (const value of values[k]) scalars.push(field.name === 'scale' && logLink ? Math.exp(value) : value);
  }
  const levels = new Float64Array(variates.length * n);
  for (let place = 0; place < n; place++) {
    const gev = gevAt(values, place, places.sign, logLink);
    for (let p = 0; p < variates.length; p++) levels[p * n + place] = places.sign * fromGumbel(variates[p], gev);
  }
  return { scalars, fields: { return_level: levels } };
}
