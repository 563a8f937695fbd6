// The normal posterior of the effects and the field, given sigma, range and a site for each cell.
import { sum } from 'd3-array';
import { choleskyInPlace, solveCholesky, solveLower } from '../../../../numerics/cholesky.js';
import { dot } from '../../../../numerics/dot.js';
import type { CorrelationShape } from '../../../../spatial/correlation-shape.js';
import { addScaled } from '../../shared/field-mode.js';
import { type Effect, type Problem, trendOf } from '../problem.js';
import { blockCovariance } from './blocks.js';
import { Convolution } from './covariance.js';
import { determinantCorrection } from './determinant.js';
import type { Sites } from './sites.js';
import { type Solution, Solver } from './solver.js';
import { Tiles } from './tiles.js';

/** A covariance of the field, as eigenvalues on the torus and between a tile's blocks. */
export interface Covariance {
  spectrum: Float64Array;
  blocks: Float64Array;
}

export interface Gaussian extends Solution {
  /** Standardised, with the fixed ones. */
  coefficients: Float64Array;
  /** The mean of η. */
  predictor: Float64Array;
  /**
   * Independent directions of the effects' uncertainty, each one standard deviation long. The field makes up for part
   * of what the effects change, so it moves by minus `field`.
   */
  shifts: (Solution & { coefficients: Float64Array; predictor: Float64Array })[];
  /** The log of the prior's integral against the sites, each scaled to 1 at `predictor`, up to a constant. */
  logMass: number;
  solved: boolean;
}

/** Near cases screen off far ones the less, the smoother the field is. */
const SCREEN = { rough: 1500, smooth: 6000 };

function isRough({ name, smooth }: CorrelationShape): boolean {
  return name !== 'gaussian' && name !== 'damped-bessel' && smooth <= 1;
}

/** Of a standardised coefficient. */
function priorOf({ prior, spread }: Effect): { mean: number; precision: number } {
  if (prior.family !== 'normal') return { mean: 0, precision: 0 };
  return { mean: prior.mean * spread, precision: 1 / (prior.sd * spread) ** 2 };
}

export class GaussianModel {
  readonly convolution: Convolution;
  readonly tiles: Tiles;
  readonly solver: Solver;
  /** To the solver's log determinant, which `logMass` has without it. */
  readonly correction: (spectrum: Float64Array, weights: Float64Array) => number;
  /** The effects that are estimated. */
  private readonly free: number[];
  /** The last α for the data and for each free effect's column, from which the next solves start. */
  private starts: Float64Array[] = [];
  /** Standardised. The data are solved for as departures from the trend of these. */
  private centre: Float64Array;

  constructor(readonly problem: Problem) {
    const { effects, lattice, embedding } = problem;
    this.convolution = new Convolution(embedding);
    const sight = { screen: isRough(embedding.correlation) ? SCREEN.rough : SCREEN.smooth, detail: 1, share: 1 };
    this.tiles = new Tiles(lattice, sight);
    this.correction = determinantCorrection(this.tiles, sight, this.convolution);
    this.solver = new Solver(this.tiles, this.convolution);
    this.free = [...effects.keys()].filter((k) => effects[k].fixed === null);
    this.centre = Float64Array.from(effects, ({ fixed, spread }) => (fixed ?? 0) * spread);
    if (effects[0].fixed === null) this.centre[0] = Math.log(sum(lattice.count) / sum(lattice.exposure));
  }

  covarianceOf(spectrum: Float64Array): Covariance {
    return { spectrum, blocks: blockCovariance(this.tiles.blocks, this.convolution.lags(spectrum)) };
  }

  /** `tolerance` is the solver's. */
  condition({ spectrum, blocks }: Covariance, { weight, pull }: Sites, tolerance: number): Gaussian {
    const { problem, solver, free, centre } = this;
    const p = free.length;
    const columns = free.map((k) => problem.effects[k].column);
    const priors = free.map((k) => priorOf(problem.effects[k]));
    solver.prepare(blocks, weight);
    const departure = trendOf(problem, centre).map((value, cell) => pull[cell] - weight[cell] * value);
    const pulls = [departure, ...columns.map((column) => column.map((value, cell) => value * weight[cell]))];
    const solutions = pulls.map((each, k) => solver.solve(spectrum, each, tolerance, this.starts[k]));
    const [{ dual, field }, ...responses] = solutions;

    // x'Bz for B = (K + W⁻¹)⁻¹, written as a penalised sum of squares, whose error is of second order in the solver's.
    const crossed = (j: number, k: number): number => {
      const [column, response, other] = [columns[j], responses[j].field, solutions[k].field];
      let total = dot(responses[j].dual, other);
      for (let cell = 0; cell < column.length; cell++) {
        total += (column[cell] - response[cell]) * (pulls[k][cell] - weight[cell] * other[cell]);
      }
      return total;
    };
    const factor = new Float64Array(p * p);
    for (let j = 0; j < p; j++) {
      for (let k = 0; k <= j; k++) factor[j * p + k] = crossed(j, k + 1) + (j === k ? priors[j].precision : 0);
    }
    const solved = choleskyInPlace(factor, p) && solutions.every((solution) => solution.solved);
    const move = Float64Array.from(free, (k, j) => crossed(j, 0) + priors[j].precision * (priors[j].mean - centre[k]));
    solveCholesky(factor, p, move);

    const coefficients = centre.slice();
    let logMass = -solver.logDeterminant / 2;
    for (const [j, k] of free.entries()) {
      coefficients[k] += move[j];
      addScaled(dual, -move[j], responses[j].dual);
      addScaled(field, -move[j], responses[j].field);
      logMass -= Math.log(factor[j * p + j]) + (priors[j].precision * (coefficients[k] - priors[j].mean) ** 2) / 2;
    }
    logMass -= dot(dual, field) / 2;
    const predictor = trendOf(problem, coefficients);
    addScaled(predictor, 1, field);
    this.starts = solutions.map((solution) => solution.dual);
    this.centre = coefficients;
    return { dual, field, coefficients, predictor, shifts: this.shiftsOf(factor, responses), logMass, solved };
  }

  /** The columns of L⁻ᵀ, where LLᵀ is the effects' precision. */
  private shiftsOf(factor: Float64Array, responses: Solution[]): Gaussian['shifts'] {
    const { problem, free } = this;
    const inverse = free.map((_, j) => {
      const column = Float64Array.from(free, (_, k) => Number(j === k));
      solveLower(factor, free.length, column);
      return column;
    });
    return free.map((_, direction) => {
      const coefficients = new Float64Array(problem.effects.length);
      const [dual, field] = [0, 1].map(() => new Float64Array(problem.lattice.count.length));
      for (const [j, k] of free.entries()) {
        coefficients[k] = inverse[j][direction];
        addScaled(dual, coefficients[k], responses[j].dual);
        addScaled(field, coefficients[k], responses[j].field);
      }
      const predictor = trendOf(problem, coefficients);
      addScaled(predictor, -1, field);
      return { coefficients, dual, field, predictor };
    });
  }
}

/** Adds the effects' part to `variance`, which is that of the field given the effects. */
export function withEffects(variance: Float64Array, { shifts }: Gaussian, of: 'field' | 'predictor'): Float64Array {
  const total = variance.slice();
  for (const { [of]: shift } of shifts) {
    for (let cell = 0; cell < total.length; cell++) total[cell] += shift[cell] * shift[cell];
  }
  return total;
}
