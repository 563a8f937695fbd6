// Moves the range, the smoothness and the spatial share together. The data fix only one blend of them with the
// field's variance, so every cell's scale follows by the factor that keeps the field's quadratic form as it was.
import {
  acceptanceOf,
  adaptProposal,
  newProposal,
  type Proposal,
  propose,
} from '../../../inference/samplers/metropolis.js';
import type { Random } from '../../../numerics/random.js';
import type { Parameters, State } from './process.js';
import { logPriorOf, type Target } from './target.js';
import type { Workspace } from './workspace.js';

const FIELD_NAMES = ['range', 'smooth', 'spatial_share'] as const;
/** Several knots make the rest of an iteration so dear that more moves cost little. */
const FIELD_MOVES = { plain: 2, partitioned: 5 };

type FieldName = (typeof FIELD_NAMES)[number];

function freeNames({ priors }: Target): FieldName[] {
  return FIELD_NAMES.filter((name) => name in priors);
}

/** The logarithm, and for the share the logit. */
function coordinatesOf(target: Target, parameters: Parameters): Float64Array {
  return Float64Array.from(freeNames(target), (name) =>
    Math.log(name === 'spatial_share' ? parameters[name] / (1 - parameters[name]) : parameters[name]),
  );
}

function movedTo(target: Target, parameters: Parameters, point: Float64Array): Parameters {
  const moved = { ...parameters };
  for (const [k, name] of freeNames(target).entries()) {
    moved[name] = name === 'spatial_share' ? 1 / (1 + Math.exp(-point[k])) : Math.exp(point[k]);
  }
  return moved;
}

/** The log prior density of the coordinates of `names`, among which sigma and the skew move by their logarithms. */
function logCoordinatePrior(target: Target, parameters: Parameters, names: (FieldName | 'sigma' | 'skew')[]): number {
  return names.reduce((sum, name) => {
    const value = parameters[name];
    const slope = name === 'spatial_share' ? value * (1 - value) : Math.abs(value);
    return sum + logPriorOf(target, name, value) + Math.log(slope);
  }, 0);
}

export function firstProposal(target: Target, parameters: Parameters): Proposal {
  const centre = coordinatesOf(target, parameters);
  const size = centre.length;
  return newProposal(
    centre,
    new Float64Array(size * size).map((_, k) => (k % (size + 1) === 0 ? 0.04 : 0)),
  );
}

/** Needs a fresh workspace, and leaves one. */
export function moveField(
  work: Workspace,
  state: State & { proposal: Proposal },
  random: Random,
  { iteration, warmup }: { iteration: number; warmup: number },
): void {
  const { target, dense, sites, times } = work;
  const { factor, spare, field } = dense.arrays;
  const free = freeNames(target);
  if (free.length === 0) return;
  // The skew falls as the scales rise, which keeps each cell's level. So neither may be held.
  const rescales = 'sigma' in target.priors && !target.fixed.skew;
  const followers = rescales ? (['sigma', 'skew'] as const).filter((name) => name in target.priors) : [];
  const logPrior = (parameters: Parameters): number => logCoordinatePrior(target, parameters, [...free, ...followers]);
  let energy = work.energy(factor);

  const moves = target.knots > 1 ? FIELD_MOVES.partitioned : FIELD_MOVES.plain;
  for (let move = 0; move < moves; move++) {
    const candidate = propose(state.proposal, coordinatesOf(target, state.parameters), random);
    const moved = movedTo(target, state.parameters, candidate.point);
    let acceptance = 0;
    if (logPrior(moved) > -Infinity && work.tryFactor(moved)) {
      const movedEnergy = work.energy(spare);
      const stretch = rescales ? Math.sqrt(movedEnergy / energy) : 1;
      moved.sigma *= stretch;
      moved.skew /= stretch;
      const gain =
        (-times / 2) * (dense.logDeterminant(spare, sites) - dense.logDeterminant(factor, sites)) -
        (rescales ? field.length * Math.log(stretch) : (movedEnergy - energy) / 2);
      acceptance = acceptanceOf(candidate, gain + logPrior(moved) - logPrior(state.parameters));
      if (random.uniform() < acceptance) {
        state.parameters = moved;
        for (let k = 0; k < state.weight.length; k++) state.weight[k] /= stretch;
        for (let k = 0; k < field.length; k++) field[k] /= stretch;
        energy = movedEnergy / stretch ** 2;
        work.keepFactor(moved);
      }
    }
    if (iteration >= warmup) continue;
    const outcome = { acceptance, point: coordinatesOf(target, state.parameters) };
    adaptProposal(state.proposal, candidate, outcome, iteration * moves + move, warmup * moves);
  }
}
