// Moves of all lifts at once. A persistent series pins each lift between its neighbours, and the lifts in turn pin
// the persistence and the skew, so moves of one at a time would crawl.
import { sum } from 'd3-array';
import { sliceMove } from '../../../inference/samplers/slice.js';
import { mean } from '../../../numerics/moments.js';
import type { Random } from '../../../numerics/random.js';
import { type CellSums, ONES } from './cell-sums.js';
import type { State } from './process.js';
import { logPriorOf, type Target } from './target.js';
import { Autoregression, liftAt, liftScore } from './time-series.js';

const PERSISTENCE = 'lift.persistence';

interface Lifts {
  lift: Float64Array;
  skew: number;
  persistence: number;
  /** The log of the prior and of the move's Jacobian, up to a constant. */
  logRest: number;
}

export class LiftSeriesMoves {
  constructor(
    private readonly target: Target,
    private readonly sums: CellSums,
    private readonly state: State,
    private readonly random: Random,
  ) {}

  sweep(): void {
    this.turn();
    if (PERSISTENCE in this.target.priors) this.roughen();
    if ('skew' in this.target.priors) this.raise();
  }

  private series(persistence: number): Autoregression {
    return new Autoregression(this.target.network.times.step, this.target.knots, persistence);
  }

  private logSeries(scores: Float64Array, persistence: number): number {
    return this.series(persistence).logCopula(scores) - sum(scores, (score) => score * score) / 2;
  }

  /** Slices along a path that starts at the current lifts. */
  private follow(width: number, path: (scores: Float64Array, move: number) => Partial<Lifts>): void {
    const { sums, state } = this;
    const { knots } = this.target;
    const { lift, parameters } = state;
    const scores = lift.map(liftScore);
    const slopes = lift.map((_, cell) => sums.withField(3 * cell + ONES));
    const current = { lift, skew: parameters.skew, persistence: parameters[PERSISTENCE], logRest: 0 };
    const at = (move: number): Lifts => ({ ...current, ...path(scores, move) });
    const logDensity = (move: number): number => {
      const moved = at(move);
      const rise = moved.lift.map((each, cell) => moved.skew * each - current.skew * lift[cell]);
      let total = moved.logRest;
      for (let cell = 0; cell < rise.length; cell++) {
        total += rise[cell] * slopes[cell];
        for (let other = cell - (cell % knots), left = knots; left > 0; other++, left--) {
          total -= (rise[cell] * rise[other] * sums.product(3 * cell + ONES, 3 * other + ONES)) / 2;
        }
      }
      return total;
    };
    const move = sliceMove(logDensity, width, this.random);
    if (move === 0) return;
    const moved = at(move);
    lift.set(moved.lift);
    parameters.skew = moved.skew;
    parameters[PERSISTENCE] = moved.persistence;
    sums.reblend(state);
  }

  /** Round the ellipse through the scores and a fresh series, which keeps their prior (Murray et al. 2010). */
  private turn(): void {
    const { lift, parameters } = this.state;
    const fresh = this.series(parameters[PERSISTENCE]).colour(lift.map(() => this.random.normal()));
    this.follow(1, (scores, angle) => {
      const [kept, added] = [Math.cos(angle), Math.sin(angle)];
      return { lift: scores.map((score, cell) => liftAt(kept * score + added * fresh[cell])) };
    });
  }

  /** Stretches the scores about their mean, with the persistence falling to match their roughness. */
  private roughen(): void {
    const from = this.state.parameters[PERSISTENCE];
    this.follow(0.5, (scores, move) => {
      const [centre, factor] = [mean(scores), Math.exp(move)];
      const persistence = 1 - (1 - from) * factor * factor;
      const prior = logPriorOf(this.target, PERSISTENCE, persistence);
      if (prior === -Infinity) return { logRest: prior };
      const moved = scores.map((score) => centre + factor * (score - centre));
      const logRest = prior + this.logSeries(moved, persistence) + (scores.length + 1) * move;
      return { lift: moved.map(liftAt), persistence, logRest };
    });
  }

  /** Shifts all scores, with the skew following so that the mean level stays. */
  private raise(): void {
    const { parameters } = this.state;
    const level = parameters.skew * mean(this.state.lift);
    this.follow(1, (scores, move) => {
      const moved = scores.map((score) => score + move);
      const lift = moved.map(liftAt);
      const skew = level / mean(lift);
      const prior = logPriorOf(this.target, 'skew', skew) + Math.log(Math.abs(skew));
      return { lift, skew, logRest: prior + this.logSeries(moved, parameters[PERSISTENCE]) };
    });
  }
}
