// Hamiltonian Monte Carlo of all the innovations and parameters at once.
import { maxIndex, range } from 'd3-array';
import { Hamiltonian, type LogDensity } from '../../../../inference/samplers/hamiltonian.js';
import { adaptStepSize, newStepSize } from '../../../../inference/samplers/step-size.js';
import type { Observation, Sampler } from '../../../../inference/sampling/sampler.js';
import { choleskyInPlace, solveLower, solveLowerTransposed } from '../../../../numerics/cholesky.js';
import type { Random } from '../../../../numerics/random.js';
import { placeOf } from '../../shared/wording.js';
import { ownUnits, trendOf } from '../problem.js';
import { mappedCells, probeCells, TOTAL_PROBE } from '../sampler.js';
import type { Tuning } from '../state.js';
import { parametersOf, scatteredCoordinates } from './coordinates.js';
import { type Evaluated, PathDensity } from './density.js';
import { logUsualCases, persistenceOf, type TimedProblem } from './problem.js';
import { dateOf, startOf } from './timeline.js';

export interface Position extends Tuning {
  /** The innovations, then a zero for each coordinate. */
  point: Float64Array;
  coordinates: Float64Array;
}

/** Warm-up relearns the mass after each of these iterations, and ends at the last. */
const WINDOWS = [15, 40, 80, 150, 220];
const TRAJECTORY = { length: 2.2, maxSteps: 256 };
const ACCEPTANCE = 0.85;
/** The curvature that the mass leaves to the parameters given the innovations, which they must drag along. */
const STIFFNESS = 8;

/** The values that are checked, as steps and cells: a spread of cells in the latest step, and the most cases of all. */
export function probedValues({ lattice, counts, timeline }: TimedProblem): [step: number, cell: number][] {
  const cells = lattice.count.length;
  const places = probeCells(lattice).map((cell) => (timeline.steps - 1) * cells + cell);
  return [...new Set([...places, maxIndex(counts)])].map((k) => [Math.floor(k / cells), k % cells]);
}

/**
 * Fields run step by step, those forecast included, over the cells that meet the window. `predictor` is the log of the
 * rate over the baseline's.
 */
export class PathSampler implements Sampler<Position> {
  readonly parameters: string[];
  readonly probes: string[];
  readonly fields: Sampler<Position>['fields'];
  readonly warmup = Math.max(...WINDOWS);
  readonly density: PathDensity;
  private readonly hamiltonian: Hamiltonian;
  private readonly gradient: Float64Array;
  private readonly logUsual: Float64Array;
  private readonly cells: number[];
  private readonly probed: [step: number, cell: number][];
  private readonly observed: Record<'field' | 'predictor' | 'cases', Float64Array>;

  constructor(private readonly problem: TimedProblem) {
    const { lattice, timeline, thresholds, usual } = problem;
    this.density = new PathDensity(problem);
    this.parameters = parametersOf(problem).flatMap(({ name, fixed }) => (fixed === null ? [name] : []));
    this.gradient = new Float64Array(this.density.size + this.parameters.length);
    this.hamiltonian = new Hamiltonian(this.gradient.length, this.density.size);
    this.logUsual = logUsualCases(problem);
    this.cells = mappedCells(lattice);
    this.probed = probedValues(problem);
    this.probes = [
      TOTAL_PROBE,
      ...this.probed.map(
        ([step, cell]) => `field at ${placeOf(lattice.grid, cell)}, ${dateOf(startOf(timeline, step))}`,
      ),
    ];
    const length = usual.length * this.cells.length;
    const spec = { length, inverseLink: 'exp' as const, thresholds: thresholds.map(Math.log) };
    this.fields = { field: spec, predictor: spec, cases: { length: usual.length, inverseLink: 'exp' } };
    const [field, predictor, cases] = [length, length, usual.length].map((size) => new Float64Array(size));
    this.observed = { field, predictor, cases };
  }

  init(random: Random): Position {
    const n = this.parameters.length;
    const { size } = this.density;
    const heavy = Math.sqrt(1 + this.problem.counts.reduce((total, count) => total + count) / 4);
    return {
      point: this.gradient.map((_, k) => (k < size ? random.normal() : 0)),
      coordinates: scatteredCoordinates(this.problem, random),
      stepSize: newStepSize(0.05),
      mass: new Float64Array(n * n).map((_, k) => (k % (n + 1) === 0 ? heavy : 0)),
      slopeProducts: new Float64Array(n * n),
    };
  }

  /** The last values of a point are a displacement from the position's coordinates, of unit mass. */
  private coordinatesAt({ coordinates, mass }: Position, point: Float64Array): Float64Array {
    const shift = point.slice(this.density.size);
    solveLowerTransposed(mass, shift.length, shift);
    return shift.map((value, k) => value + coordinates[k]);
  }

  step(position: Position, random: Random, iteration: number): boolean {
    const { density, gradient } = this;
    const { point, mass, stepSize, slopeProducts } = position;
    const n = this.parameters.length;
    const slopes = new Float64Array(n);
    const target: LogDensity = (trial, into) => {
      const value = density.evaluate(trial, this.coordinatesAt(position, trial), into);
      slopes.set(into.subarray(density.size));
      solveLower(mass, n, into.subarray(density.size));
      return value;
    };
    const particle = { point, gradient, logDensity: target(point, gradient) };
    const learning = iteration < this.warmup;
    if (learning) for (let k = 0; k < n * n; k++) slopeProducts[k] += slopes[k % n] * slopes[Math.floor(k / n)];

    const move = this.hamiltonian.move(particle, target, { ...TRAJECTORY, stepSize: stepSize.size }, random);
    position.coordinates = this.coordinatesAt(position, point);
    point.fill(0, density.size);
    if (learning) this.adapt(position, move.acceptance, iteration + 1);
    return move.divergent;
  }

  /** The mean product of slopes is the mean curvature, by the information identity. */
  private adapt(position: Position, acceptance: number, done: number): void {
    const window = WINDOWS.indexOf(done);
    adaptStepSize(position.stepSize, acceptance, ACCEPTANCE, window >= 0);
    if (window < 0 || done === this.warmup) return;
    const n = this.parameters.length;
    const draws = done - (WINDOWS[window - 1] ?? 0);
    // Few draws overstate the correlations, so those are shrunk.
    const mass = position.slopeProducts.map((total, k) =>
      k % (n + 1) === 0 ? total / draws / STIFFNESS + 0.5 : total / (draws + n) / STIFFNESS,
    );
    if (choleskyInPlace(mass, n)) position.mass = mass;
    position.slopeProducts.fill(0);
    position.stepSize = newStepSize(position.stepSize.size);
  }

  /** The field in every cell of each step. The forecast carries it on with new innovations from the prior. */
  private withForecast(decay: number, random: Random): Float64Array[] {
    const { problem, density } = this;
    const cells = problem.lattice.count.length;
    const [kept, fresh] = persistenceOf(problem, decay);
    const fields = range(problem.timeline.steps).map((step) => density.path.subarray(step * cells, (step + 1) * cells));
    const root = density.spatial.root();
    while (fields.length < problem.usual.length) {
      const last = fields[fields.length - 1];
      const innovation = root.times(root.roots.map(() => random.normal()));
      fields.push(last.map((value, cell) => kept * value + fresh * innovation[cell]));
    }
    return fields;
  }

  observe({ point, coordinates }: Position, random: Random): Observation {
    const { problem, cells, logUsual, observed } = this;
    const { placed, total } = this.density.forward(point, coordinates) as Evaluated;
    const values = placed.map(({ value }) => value);
    const fields = this.withForecast(values[values.length - 1], random);
    const trend = trendOf(problem, values);
    for (const [step, field] of fields.entries()) {
      let cases = 0;
      for (let k = 0; k < cells.length; k++) {
        const cell = cells[k];
        const predictor = trend[cell] + field[cell] - problem.logRate;
        observed.field[step * cells.length + k] = field[cell];
        observed.predictor[step * cells.length + k] = predictor;
        cases += Math.exp(logUsual[step * field.length + cell] + predictor);
      }
      observed.cases[step] = Math.log(cases);
    }
    const own = [...ownUnits(problem, values), ...values.slice(-3)];
    return {
      scalars: [
        ...parametersOf(problem).flatMap(({ fixed }, k) => (fixed === null ? [own[k]] : [])),
        total * Math.exp(values[0] - problem.logRate),
        ...this.probed.map(([step, cell]) => fields[step][cell]),
      ],
      fields: observed,
    };
  }
}
