import { maxIndex } from 'd3-array';
import type { Move } from '../../../inference/samplers/hamiltonian.js';
import type { Observation, Sampler } from '../../../inference/sampling/sampler.js';
import type { Random } from '../../../numerics/random.js';
import { addScaled } from '../shared/field-mode.js';
import type { Lattice } from '../shared/lattice.js';
import { placeOf } from '../shared/wording.js';
import type { FieldDensity } from './density.js';
import { learnShears, moveEffects } from './effect-moves.js';
import type { FieldMove } from './field-move.js';
import { ownUnits, type Problem, trendOf } from './problem.js';
import { type Scheme, schemeFor } from './scheme.js';
import { startPosition } from './start.js';
import { logBaseAt, type Position, sampledScales, scalesAt } from './state.js';

export const TOTAL_PROBE = 'expected cases';
const FIELD_PROBES = 12;
/** Warm-up relearns the mass and the shears after each of these iterations, and ends at the last. */
const WINDOWS = { sampledScales: [15, 40, 80, 140, 200], fixedScales: [30, 100] };

/** The cells that meet the window. The fields that the sampler reports have a value for each. */
export function mappedCells({ area }: Lattice): number[] {
  return [...area.keys()].filter((cell) => area[cell] > 0);
}

/** A spread of cells, by the golden ratio so that they do not line up, and the one with the most cases. */
export function probeCells(lattice: Lattice): number[] {
  const cells = mappedCells(lattice);
  const spread = Array.from({ length: FIELD_PROBES }, (_, k) => cells[Math.floor(((k * 0.618034) % 1) * cells.length)]);
  return [...new Set([...spread, maxIndex(lattice.count)])];
}

/** Snapshots are the expected cases in each cell. */
export class LgcpSampler implements Sampler<Position, Float32Array> {
  readonly parameters: string[];
  readonly probes: string[];
  readonly fields: Sampler<Position>['fields'];
  readonly warmup: number;
  readonly snapshots = { count: 40, take: (position: Position) => Float32Array.from(this.expected(position)) };
  private readonly windows: number[];
  private readonly density: FieldDensity;
  private readonly scheme: Scheme;
  private readonly logExposure: Float64Array;
  private readonly cells: number[];
  private readonly probed: number[];

  constructor(private readonly problem: Problem) {
    const { lattice, effects, sigma, range, thresholds } = problem;
    this.scheme = schemeFor(problem);
    this.density = this.scheme.joint.density;
    this.logExposure = lattice.exposure.map(Math.log);
    this.cells = mappedCells(lattice);
    this.probed = probeCells(lattice);
    this.windows = sampledScales(problem).length > 0 ? WINDOWS.sampledScales : WINDOWS.fixedScales;
    this.warmup = Math.max(...this.windows);
    this.parameters = [...effects, sigma, range].filter(({ fixed }) => fixed === null).map(({ name }) => name);
    this.probes = [TOTAL_PROBE, ...this.probed.map((cell) => `field at ${placeOf(lattice.grid, cell)}`)];
    const spec = { length: this.cells.length, inverseLink: 'exp' } as const;
    this.fields = { field: { ...spec, thresholds: thresholds.map(Math.log) }, predictor: spec };
  }

  init(random: Random): Position {
    return startPosition(this.problem, this.density, this.logExposure, random);
  }

  step(position: Position, random: Random, iteration: number): boolean {
    const { problem, density, logExposure } = this;
    const { joint, padding, centred } = this.scheme;
    const learning = iteration < this.warmup;
    const move = joint.move(position, logBaseAt(problem, logExposure, position.coefficients), random, learning);
    const moves = new Map([[joint, move]]);
    padding?.redraw(position, random);
    if (centred) moves.set(centred, this.moveCentred(centred, position, random, learning));
    moveEffects(problem, density, position, this.logExpected(position), random);
    if (learning) this.adapt(position, moves, iteration + 1);
    return move.divergent;
  }

  observe(position: Position): Observation {
    const { problem } = this;
    const { coefficients, coordinates, field } = position;
    const values = [...ownUnits(problem, coefficients), ...scalesAt(problem, coordinates).map(({ value }) => value)];
    const all = [...problem.effects, problem.sigma, problem.range];
    const predictor = trendOf(problem, coefficients);
    addScaled(predictor, 1, field);
    return {
      scalars: [
        ...values.filter((_, k) => all[k].fixed === null),
        this.density.totalExpected(this.logExposure, 1, predictor),
        ...this.probed.map((cell) => field[cell]),
      ],
      fields: { field: this.mapped(field), predictor: this.mapped(predictor) },
    };
  }

  private mapped(values: Float64Array): Float64Array {
    const { cells } = this;
    const kept = new Float64Array(cells.length);
    for (let k = 0; k < cells.length; k++) kept[k] = values[cells[k]];
    return kept;
  }

  private logExpected({ coefficients, field }: Position): Float64Array {
    const values = logBaseAt(this.problem, this.logExposure, coefficients);
    addScaled(values, 1, field);
    return values;
  }

  private expected(position: Position): Float64Array {
    return this.logExpected(position).map(Math.exp);
  }

  /** Interweaving (Yu and Meng 2011): the same field, written with more centring, while sigma and range move. */
  private moveCentred(centred: FieldMove, position: Position, random: Random, learning: boolean): Move {
    const { problem, density, logExposure } = this;
    const recentre = (from: FieldDensity, to: FieldDensity): void => {
      const [sigma, range] = scalesAt(problem, position.coordinates);
      to.setCovariance(sigma.value, range.value);
      to.adopt(position.point, from);
    };
    recentre(density, centred.density);
    const move = centred.move(position, logBaseAt(problem, logExposure, position.coefficients), random, learning);
    recentre(centred.density, density);
    return move;
  }

  private adapt(position: Position, moves: Map<FieldMove, Move>, done: number): void {
    const window = this.windows.indexOf(done);
    for (const [mover, move] of moves) mover.adapt(position, move, window >= 0);
    if (window < 0 || done === this.warmup) return;
    for (const mover of moves.keys()) mover.relearnMass(position, done - (this.windows[window - 1] ?? 0));
    position.shears = learnShears(this.problem, this.density, this.expected(position));
  }
}
