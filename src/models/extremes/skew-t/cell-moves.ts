// Moves for each cell's weight and lift, and for the intercept and the skew given those. Each proposes from the
// conditional that independent times would give, and the time series then accepts or refuses.
import { normalAbove, proposeFactor } from '../../../inference/samplers/conditionals.js';
import type { Random } from '../../../numerics/random.js';
import { type CellSums, EXCESS, ONES, SHORTFALL } from './cell-sums.js';
import type { State } from './process.js';
import { freeTerms, moveTerms, SKEW } from './regression.js';
import type { Target } from './target.js';
import { Autoregression, liftScore, weightScore } from './time-series.js';

export class CellMoves {
  /** Null if times are independent. */
  private readonly series: Record<'weight' | 'lift', { law: Autoregression; scores: Float64Array }> | null;

  constructor(
    private readonly target: Target,
    private readonly sums: CellSums,
    private readonly state: State,
    private readonly random: Random,
  ) {
    const { weight, lift, parameters } = state;
    const law = (persistence: number): Autoregression =>
      new Autoregression(target.network.times.step, target.knots, persistence);
    this.series = target.temporal
      ? {
          weight: { law: law(parameters['scale.persistence']), scores: weight.map((w) => weightScore(w, parameters)) },
          lift: { law: law(parameters['lift.persistence']), scores: lift.map(liftScore) },
        }
      : null;
  }

  sweep(): void {
    const { family } = this.target;
    for (let cell = 0; family !== 'gaussian' && cell < this.state.weight.length; cell++) {
      this.rescale(cell, true);
      if (this.sums.censored[cell] > 0) this.rescale(cell, false);
      if (family === 'skew-t') this.moveLift(cell);
    }
    this.moveLevel();
  }

  /** Gives a cell a new weight and lift, unless the proposal's ratio and the time series refuse them. */
  private offer(cell: number, weight: number, lift: number, logRatio: number): boolean {
    const { series, state } = this;
    let [weightTo, liftTo, gain] = [0, 0, logRatio];
    if (series) {
      weightTo = weight === state.weight[cell] ? series.weight.scores[cell] : weightScore(weight, state.parameters);
      liftTo = lift === state.lift[cell] ? series.lift.scores[cell] : liftScore(lift);
      gain += series.weight.law.gain(series.weight.scores, cell, weightTo);
      gain += series.lift.law.gain(series.lift.scores, cell, liftTo);
    }
    if (!(gain >= 0 || -this.random.exponential() < gain)) return false;
    if (series) [series.weight.scores[cell], series.lift.scores[cell]] = [weightTo, liftTo];
    state.weight[cell] = weight;
    state.lift[cell] = lift;
    this.sums.reblend(state, cell, cell + 1);
    return true;
  }

  /**
   * Multiplies the weight by a factor. If `whole`, the cell's level and values stay, so all its field is multiplied.
   * Otherwise the lift stays and the censored values keep their depth in the field, so that they cannot pin the weight.
   */
  private rescale(cell: number, whole: boolean): void {
    const { sums, state, target } = this;
    const { dof, sigma, skew } = state.parameters;
    const [weight, lift, first] = [state.weight[cell], state.lift[cell], 3 * cell];
    const lifts = whole && target.family === 'skew-t';
    const part = [0, 0, 0];
    part[EXCESS] = weight;
    part[ONES] = sums.blend[first + ONES] + (whole ? 0 : skew * lift);
    part[SHORTFALL] = whole ? sums.blend[first + SHORTFALL] : 0;
    let [own, withField] = [0, 0];
    for (let a = 0; a < 3; a++) {
      if (part[a] === 0) continue;
      withField += part[a] * sums.withField(first + a);
      for (let b = 0; b < 3; b++) own += part[a] * part[b] * sums.product(first + a, first + b);
    }
    const power = sums.members[cell] - (whole ? 0 : sums.censored[cell]) + dof - 1 + Number(lifts);
    const square = own + dof * (sigma * weight) ** 2 + (lifts ? lift * lift : 0);
    const { factor, logRatio } = proposeFactor(power, square, own - withField, this.random);
    const accepted = this.offer(cell, weight * factor, lifts ? lift * factor : lift, logRatio);
    if (accepted && whole) sums.blend[first + SHORTFALL] *= factor;
  }

  private moveLift(cell: number): void {
    const { sums, state } = this;
    const { skew } = state.parameters;
    const ones = 3 * cell + ONES;
    const information = skew * skew * sums.product(ones, ones);
    const mean = (skew * sums.withField(ones) + information * state.lift[cell]) / (1 + information);
    const sd = 1 / Math.sqrt(1 + information);
    this.offer(cell, state.weight[cell], mean + sd * normalAbove(-mean / sd, this.random), 0);
  }

  /** The intercept and the skew, given the lifts. */
  private moveLevel(): void {
    const { sums, state, target } = this;
    const terms = freeTerms(target, [0, SKEW]);
    const regressors = terms.map((term) => (term === SKEW ? state.lift : state.weight));
    const size = terms.length;
    const [score, information] = [new Float64Array(size), new Float64Array(size * size)];
    for (let cell = 0; cell < state.weight.length; cell++) {
      const first = cell - (cell % target.knots);
      const withField = sums.withField(3 * cell + ONES);
      for (let a = 0; a < size; a++) score[a] += regressors[a][cell] * withField;
      for (let other = first; other < first + target.knots; other++) {
        const product = sums.product(3 * cell + ONES, 3 * other + ONES);
        for (let a = 0; a < size; a++) {
          for (let b = 0; b < size; b++)
            information[a * size + b] += regressors[a][cell] * regressors[b][other] * product;
        }
      }
    }
    moveTerms(target, state.parameters, { terms, score, information }, this.random);
    sums.reblend(state);
  }
}
