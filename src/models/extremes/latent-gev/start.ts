// A dispersed start at which every value lies inside its place's support.
import { InputError } from '../../../contract/errors.js';
import { coordinateOf } from '../../../inference/priors.js';
import { newProposal } from '../../../inference/samplers/metropolis.js';
import type { Random } from '../../../numerics/random.js';
import { type Approximation, newWindow, roughApproximation } from './approximation.js';
import { covariancePriors, type FieldModel } from './field-model.js';
import { covarianceAt, type FieldMoves } from './field-moves.js';
import type { PlaceLikelihood } from './likelihood.js';
import { type FieldState, type Position, valuesOf } from './position.js';
import type { Target } from './target.js';

const ATTEMPTS = 30;
const WIDENING = 1.25;

function startField(field: FieldModel, extent: number, random: Random): FieldState {
  const usual = { sill: (field.spread / 2) ** 2, range: extent / 4 };
  const centre = Float64Array.from(covariancePriors(field), ({ part, prior }) =>
    // A guess outside a uniform prior would begin far out on the logit's flat tail.
    prior.family === 'uniform' ? 0 : coordinateOf(prior, usual[part]),
  );
  const coordinates = centre.map((value) => value + random.normal());
  const { sill, range } = covarianceAt(field, coordinates);
  const size = centre.length;
  const identity = new Float64Array(size * size).map((_, cell) => Number(cell % (size + 1) === 0));
  return {
    ...{ sill, range, coordinates, logStep: 0 },
    values: field.rough.slice(),
    coefficients: new Float64Array(field.free.length),
    proposal: newProposal(centre, identity),
  };
}

/** A larger scale and a shape nearer 0 both widen the support. */
function widen({ centre, information }: Approximation, logLink: boolean): void {
  for (let k = 1; k < centre.length; k += 3)
    centre[k] = logLink ? centre[k] + Math.log(WIDENING) : centre[k] * WIDENING;
  for (let cell = 0; cell < information.length; cell++) information[cell] *= 3;
}

export function startPosition(
  target: Target,
  moves: FieldMoves[],
  likelihood: PlaceLikelihood,
  random: Random,
): Position {
  const n = target.places.x.length;
  const fields = target.fields.map((field) => startField(field, target.extent, random));
  const logLikelihoods = new Float64Array(n);
  const guess = roughApproximation(target);
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    for (const move of moves) move.drawFrom(guess, fields, random);
    if (likelihood.total(valuesOf(fields), logLikelihoods) > -Infinity) {
      return { fields, logLikelihoods, approximation: roughApproximation(target), window: newWindow(n) };
    }
    widen(guess, target.logLink);
  }
  throw new InputError(
    'No fields were found under which all the values are possible.',
    'Change or free the values in "fixed", or widen any uniform "priors".',
  );
}
