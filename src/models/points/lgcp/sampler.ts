import { maxIndex } from 'd3-array';
import { adaptStepSize, newStepSize } from '../../../inference/samplers/step-size.js';
import type { Observation, Sampler } from '../../../inference/sampling/sampler.js';
import { choleskyInPlace } from '../../../numerics/cholesky.js';
import type { Random } from '../../../numerics/random.js';
import { addScaled } from '../shared/field-mode.js';
import type { Lattice } from '../shared/lattice.js';
import { placeOf } from '../shared/wording.js';
import { FieldDensity } from './density.js';
import { learnShears, moveEffects } from './effect-moves.js';
import { FieldMove } from './field-move.js';
import { ownUnits, type Problem, trendOf } from './problem.js';
import { startPosition } from './start.js';
import { logBaseAt, type Position, sampledScales, scalesAt } from './state.js';

export const TOTAL_PROBE = 'expected cases';
const FIELD_PROBES = 12;
const ACCEPTANCE = 0.8;
/** Warm-up relearns the mass and the shears after each of these iterations, and ends at the last. */
const WINDOWS = { sampledScales: [15, 40, 80, 140, 200], fixedScales: [30, 100] };
/**
 * The curvature that the mass leaves to sigma and range given the field. They must drag the field along, which is slow,
 * so they are made as light as the step size can bear.
 */
const STIFFNESS = 16;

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
  private readonly fieldMove: FieldMove;
  private readonly logExposure: Float64Array;
  private readonly cells: number[];
  private readonly probed: number[];

  constructor(private readonly problem: Problem) {
    const { lattice, effects, sigma, range, thresholds } = problem;
    this.density = new FieldDensity(problem);
    this.fieldMove = new FieldMove(problem, this.density);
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
    const learning = iteration < this.warmup;
    const move = this.fieldMove.move(
      position,
      logBaseAt(problem, logExposure, position.coefficients),
      random,
      learning,
    );
    moveEffects(problem, density, position, this.logExpected(position), random);
    if (learning) this.adapt(position, move.acceptance, iteration + 1);
    return move.divergent;
  }

  observe(position: Position): Observation {
    const { problem, cells } = this;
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
      fields: { field: cells.map((cell) => field[cell]), predictor: cells.map((cell) => predictor[cell]) },
    };
  }

  private logExpected({ coefficients, field }: Position): Float64Array {
    const values = logBaseAt(this.problem, this.logExposure, coefficients);
    addScaled(values, 1, field);
    return values;
  }

  private expected(position: Position): Float64Array {
    return this.logExpected(position).map(Math.exp);
  }

  private adapt(position: Position, acceptance: number, done: number): void {
    const window = this.windows.indexOf(done);
    adaptStepSize(position.stepSize, acceptance, ACCEPTANCE, window >= 0);
    if (window < 0 || done === this.warmup) return;

    // The mean product of slopes is the mean curvature, by the information identity.
    const n = position.coordinates.length;
    const draws = done - (this.windows[window - 1] ?? 0);
    const mass = position.slopeProducts.map((sum, k) => sum / draws / STIFFNESS + (k % (n + 1) === 0 ? 0.5 : 0));
    if (choleskyInPlace(mass, n)) position.mass = mass;
    position.slopeProducts.fill(0);
    position.shears = learnShears(this.problem, this.density, this.expected(position));
    position.stepSize = newStepSize(position.stepSize.size);
  }
}
