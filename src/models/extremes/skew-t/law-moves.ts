// Moves for the parameters of the cells' laws. All are slices, whose widths follow from the number of cells.
import gammaln from '@stdlib/math-base-special-gammaln';
import { sum } from 'd3-array';
import { sliceMove } from '../../../inference/samplers/slice.js';
import type { Random } from '../../../numerics/random.js';
import { type CellSums, ONES, SHORTFALL } from './cell-sums.js';
import type { Parameters, State } from './process.js';
import { logCoefficientPrior } from './regression.js';
import { logPriorOf, type Name, type Target } from './target.js';
import { Autoregression, liftScore, weightScore } from './time-series.js';

export class LawMoves {
  private readonly width: number;

  constructor(
    private readonly target: Target,
    private readonly sums: CellSums,
    private readonly state: State,
    private readonly random: Random,
  ) {
    this.width = 4 / Math.sqrt(state.weight.length);
  }

  sweep(): void {
    const { family, temporal } = this.target;
    if (family !== 'gaussian') this.moveWeightLaw();
    this.moveAllWeights();
    if (family === 'skew-t') this.moveLiftLaw();
    if (temporal) this.movePersistence();
    this.sums.reblend(this.state);
  }

  private series(persistence: number): Autoregression {
    return new Autoregression(this.target.network.times.step, this.target.knots, persistence);
  }

  /** Multiplies a sampled parameter by a factor, and returns it. `logDensity` is all but the parameter's prior. */
  private stretch(name: Name, width: number, logDensity: (value: number, factor: number) => number): number {
    if (!(name in this.target.priors)) return 1;
    const from = this.state.parameters[name];
    const atMove = (move: number): number => {
      const factor = Math.exp(move);
      const prior = logPriorOf(this.target, name, from * factor);
      return prior > -Infinity ? prior + move + logDensity(from * factor, factor) : prior;
    };
    const factor = Math.exp(sliceMove(atMove, width, this.random));
    this.state.parameters[name] = from * factor;
    return factor;
  }

  /** The degrees of freedom and sigma, given the weights. */
  private moveWeightLaw(): void {
    const { weight, parameters } = this.state;
    const [squares, logs] = [sum(weight, (w) => w * w), sum(weight, Math.log)];
    const series = this.target.temporal ? this.series(parameters['scale.persistence']) : null;
    const logDensity = (law: Pick<Parameters, 'dof' | 'sigma'>): number => {
      const [shape, rate] = [law.dof / 2, (law.dof * law.sigma ** 2) / 2];
      const margins = weight.length * (shape * Math.log(rate) - gammaln(shape)) + law.dof * logs - rate * squares;
      return margins + (series?.logCopula(weight.map((w) => weightScore(w, law))) ?? 0);
    };
    this.stretch('dof', 1.5 * this.width, (dof) => logDensity({ dof, sigma: parameters.sigma }));
    this.stretch('sigma', this.width / 2, (sigma) => logDensity({ dof: parameters.dof, sigma }));
  }

  /** Sigma, with every weight following it. This is the only move of a Gaussian process's scale. */
  private moveAllWeights(): void {
    const { sums, state } = this;
    const { blend, width } = sums;
    const lifted = (vector: number): number => state.parameters.skew * state.lift[(vector - ONES) / 3];
    // The field is `rest` times the weights' factor, less the lifted ones.
    let [energy, cross, liftEnergy] = [0, 0, 0];
    for (let vector = 0; vector < blend.length; vector++) {
      const withField = sums.withField(vector);
      energy += blend[vector] * withField;
      if (vector % 3 !== ONES) continue;
      cross += lifted(vector) * withField;
      const first = vector - (vector % width);
      for (let other = first + ONES; other < first + width; other += 3) {
        liftEnergy += lifted(vector) * lifted(other) * sums.product(vector, other);
      }
    }
    const [rest, restWithLifts] = [energy + 2 * cross + liftEnergy, cross + liftEnergy];
    const entries = this.target.network.value.length;
    const factor = this.stretch(
      'sigma',
      3 / Math.sqrt(entries),
      (_, c) => -entries * Math.log(c) - rest / (2 * c * c) + restWithLifts / c,
    );
    for (let cell = 0; cell < state.weight.length; cell++) {
      state.weight[cell] /= factor;
      blend[3 * cell + SHORTFALL] /= factor;
    }
  }

  /** The skew and the intercept, with the lifts following so that no cell's level changes (Yu and Meng 2011). */
  private moveLiftLaw(): void {
    const { target, state } = this;
    const { lift, weight, parameters } = state;
    const series = target.temporal ? this.series(parameters['lift.persistence']) : null;
    const trial = lift.slice();
    const logLifts = (factor: number, shift: number): number => {
      let squares = 0;
      for (let cell = 0; cell < lift.length; cell++) {
        trial[cell] = lift[cell] / factor - shift * weight[cell];
        if (!(trial[cell] > 0)) return -Infinity;
        squares += trial[cell] * trial[cell];
      }
      return -squares / 2 + (series?.logCopula(trial.map(liftScore)) ?? 0);
    };
    const factor = this.stretch('skew', this.width, (_, c) => logLifts(c, 0) - lift.length * Math.log(c));
    for (let cell = 0; cell < lift.length; cell++) lift[cell] /= factor;

    if (!('intercept' in target.priors)) return;
    const raised = (shift: number): Float64Array =>
      parameters.coefficients.with(0, parameters.coefficients[0] + shift * parameters.skew);
    const logDensity = (shift: number): number => logLifts(1, shift) + logCoefficientPrior(target, raised(shift));
    const shift = sliceMove(logDensity, (parameters.sigma * this.width) / 2, this.random);
    parameters.coefficients = raised(shift);
    for (let cell = 0; cell < lift.length; cell++) lift[cell] -= shift * weight[cell];
  }

  private movePersistence(): void {
    const { weight, lift, across, up, parameters } = this.state;
    const scoresOf: [Name, Float64Array[]][] = [
      ['scale.persistence', [weight.map((w) => weightScore(w, parameters))]],
      ['lift.persistence', [lift.map(liftScore)]],
      ['knots.persistence', [across, up]],
    ];
    for (const [name, scores] of scoresOf) {
      this.stretch(name, 1, (persistence) => {
        const series = this.series(persistence);
        return sum(scores, (each) => series.logCopula(each));
      });
    }
  }
}
