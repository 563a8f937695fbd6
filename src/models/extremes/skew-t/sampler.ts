import { sum } from 'd3-array';
import type { Proposal } from '../../../inference/samplers/metropolis.js';
import type { Sampler } from '../../../inference/sampling/sampler.js';
import type { Random } from '../../../numerics/random.js';
import { CellMoves } from './cell-moves.js';
import { CellSums } from './cell-sums.js';
import { firstProposal, moveField } from './field-move.js';
import { impute } from './impute.js';
import { KnotMoves } from './knot-moves.js';
import { LawMoves } from './law-moves.js';
import { LiftSeriesMoves } from './lift-series-moves.js';
import { parametersFrom, reported, type State } from './process.js';
import { moveCoefficients } from './regression.js';
import { drawCells } from './simulate.js';
import { extentOf, type Setting, supportOf, type Target } from './target.js';
import { Autoregression } from './time-series.js';
import { Workspace } from './workspace.js';

export interface Position extends State {
  proposal: Proposal;
}

const WARMUP = { plain: 300, latent: 600 };
/** Draws kept of each chain for the maps, at most. */
const KEPT_DRAWS = 50;

/**
 * Cells must explain the large patterns at first. A field of long range can stand in for the lifts, and a chain that
 * starts there, or with a skew of the wrong sign, is slow to leave and never finds the cells' borders.
 */
function cellularStart({ network, family, centre, spread }: Target, about: (value: number) => number): object {
  const asymmetry = sum(network.value, (value) => (value - centre) ** 3);
  const skew = family === 'skew-t' ? about(asymmetry < 0 ? -2 : 2) : 0;
  const sigma = spread / Math.sqrt(1 + skew * skew * (1 - 2 / Math.PI));
  const intercept = centre - skew * sigma * Math.sqrt(2 / Math.PI);
  return { skew, sigma, intercept, range: about(extentOf(network) / 20) };
}

/** Scattered about what is usual for the data, and within every prior's support. */
function start(target: Target, random: Random): Position {
  const { network, centre, spread, censor } = target;
  const about = (value: number): number => value * Math.exp(0.4 * random.normal());
  const share = (): number => 0.2 + 0.6 * random.uniform();
  const usual: Record<string, number> = {
    ...Object.fromEntries(network.design.columns.map((name) => [name, 0])),
    ...{ intercept: centre + 0.5 * spread * random.normal(), skew: random.normal(), sigma: about(spread) },
    ...{ dof: about(8), range: about(extentOf(network) / 5), smooth: about(0.5), spatial_share: share() },
    ...{ 'scale.persistence': share(), 'lift.persistence': share(), 'knots.persistence': share() },
  };
  if (target.knots > 1 || target.family === 'skew-t') Object.assign(usual, cellularStart(target, about));
  const named = { ...target.fixed };
  for (const [name, prior] of Object.entries(target.priors)) {
    const [lower, upper] = supportOf(name, prior);
    const inside = lower + Math.min(upper - lower, Math.abs(usual[name]) || 1) * share();
    named[name] = usual[name] > lower && usual[name] < upper ? usual[name] : inside;
  }
  const parameters = parametersFrom(target, named);
  if ('intercept' in target.priors && !target.interceptAtOrigin) parameters.coefficients[0] = named.intercept;
  const value = network.value.map((each) => {
    if (censor !== null && each <= censor) return censor - spread * random.uniform();
    return Number.isNaN(each) ? centre : each;
  });
  return { ...drawCells(target, parameters, random), parameters, value, proposal: firstProposal(target, parameters) };
}

/** The cells' moves are repeated as far as they are cheap beside the rest, whose cost grows with the sites. */
function cellRounds({ network, knots, temporal }: Target): number {
  return Math.min(temporal ? 2 : 4, Math.ceil(network.x.length / (30 * Math.sqrt(knots))));
}

function warmupFor({ knots, censor }: Setting): number {
  return knots > 1 || censor !== null ? WARMUP.latent : WARMUP.plain;
}

export function skewTSampler(target: Target, warmup = warmupFor(target)): Sampler<Position, State> {
  const { network, knots, temporal, family } = target;
  const work = new Workspace(target);
  const [knotMoves, sums] = [new KnotMoves(work), new CellSums(work)];
  const names = Object.keys(target.priors);
  const rounds = cellRounds(target);
  return {
    parameters: names,
    probes: [],
    fields: {},
    warmup,
    init: (random) => start(target, random),
    step(position, random, iteration) {
      work.refresh(position);
      moveField(work, position, random, { iteration, warmup });
      work.refreshPull();
      const series = new Autoregression(network.times.step, knots, position.parameters['knots.persistence']);
      for (let t = 0; t < work.times; t++) {
        impute(work, position, t, random);
        if (knots > 1) knotMoves.sweep(position, t, series, random);
      }
      moveCoefficients(work, position, random);
      sums.gather(position);
      for (let round = 0; round < rounds; round++) {
        new CellMoves(target, sums, position, random).sweep();
        new LawMoves(target, sums, position, random).sweep();
        if (temporal && family === 'skew-t') new LiftSeriesMoves(target, sums, position, random).sweep();
      }
      sums.scatter(position);
      return false;
    },
    observe({ parameters }) {
      const named = reported(target, parameters);
      return { scalars: names.map((name) => named[name]), fields: {} };
    },
    snapshots: { count: KEPT_DRAWS, take: ({ proposal: _, ...state }) => structuredClone(state) },
  };
}
