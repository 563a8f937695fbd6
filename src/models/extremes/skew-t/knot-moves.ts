// Moves the knots of one time. Each in turn is taken out, tried at many places against the cells of the others, and
// put back. Proposals leave a knot's prior invariant (Cotter et al. 2013), so the likelihood alone decides.
import type { Random } from '../../../numerics/random.js';
import { CellFit, type Offer } from './cell-fit.js';
import type { State } from './process.js';
import { Autoregression, liftScore, weightScore } from './time-series.js';
import type { Workspace } from './workspace.js';

const TRIES = 12;
/** A knot's steps range from this share of its prior's spread to all of it, as the data may pin it or leave it free. */
const SHORTEST_STEP = 0.03;

interface Knot {
  across: number;
  up: number;
  weight: number;
  lift: number;
}

/**
 * If `refits`, the cell's weight and lift follow its members, which lets a knot leap to where it is needed, and the
 * censored values stay. Otherwise the field stays at the censored sites, so that they do not pin the borders.
 */
interface Visit {
  state: State;
  t: number;
  knot: number;
  refits: boolean;
}

export class KnotMoves {
  /** Each site's squared distance from the knot of its cell. */
  private readonly reach: Float64Array;
  /** 1 where the value stays as the cells change, and 0 where the field does. */
  private readonly stays: Uint8Array;
  private readonly offer: Offer;
  private readonly fits: [CellFit, CellFit];

  constructor(private readonly work: Workspace) {
    const { sites } = work;
    this.reach = new Float64Array(sites);
    this.stays = new Uint8Array(sites);
    this.offer = { excess: new Float64Array(sites), logWeight: new Float64Array(sites) };
    this.fits = [new CellFit(work), new CellFit(work)];
  }

  /** Needs `pull`, and keeps it current. */
  sweep(state: State, t: number, series: Autoregression, random: Random): void {
    const { partition, sites, cell, censored, hidden, location, target } = this.work;
    const refits = (target.censor === null && !target.temporal) || random.uniform() < 0.5;
    partition.moveTo(state, t);
    for (let site = 0, k = t * sites; site < sites; site++, k++) {
      this.reach[site] = partition.squaredDistance(site, cell[k] - t * target.knots);
      this.stays[site] = Number(!hidden[k] || (refits && censored[k] === 1));
      this.offer.excess[site] = state.value[k] - location[k];
      this.offer.logWeight[site] = Math.log(state.weight[cell[k]]);
    }
    for (let knot = 0; knot < target.knots; knot++) {
      const visit = { state, t, knot, refits };
      this.takeOut(visit);
      const found = this.wander(visit, series, random);
      const isKept = !(refits && target.temporal) || -random.exponential() < this.seriesGain(visit, found);
      this.putBack(visit, isKept ? found : knotOf(state, t * target.knots + knot));
    }
    for (let site = 0, k = t * sites; site < sites; site++, k++) {
      if (!this.stays[site]) state.value[k] = this.work.valueIn(state, cell[k], k);
    }
  }

  private takeOut({ state, t, knot }: Visit): void {
    const { partition, sites, cell, target } = this.work;
    partition.knotX[knot] = Infinity;
    for (let site = 0; site < sites; site++) {
      if (cell[t * sites + site] === t * target.knots + knot) this.handOver(state, t, site, partition.nearest(site));
    }
  }

  private putBack({ state, t, knot }: Visit, { across, up, weight, lift }: Knot): void {
    const { partition, sites, target } = this.work;
    const own = t * target.knots + knot;
    [state.across[own], state.up[own], state.weight[own], state.lift[own]] = [across, up, weight, lift];
    partition.place(knot, across, up);
    for (let site = 0; site < sites; site++) {
      if (partition.squaredDistance(site, knot) < this.reach[site]) this.handOver(state, t, site, knot);
    }
  }

  private handOver({ weight, lift, parameters }: State, t: number, site: number, knot: number): void {
    const { work, offer } = this;
    const to = t * work.target.knots + knot;
    work.cell[t * work.sites + site] = to;
    this.reach[site] = work.partition.squaredDistance(site, knot);
    if (!this.stays[site]) return;
    offer.logWeight[site] = Math.log(weight[to]);
    work.shiftField(t, site, weight[to] * offer.excess[site] - parameters.skew * lift[to] - work.fieldRows[t][site]);
  }

  /** Metropolis steps for the knot. A refitted weight keeps its standard score, and the lift is integrated out. */
  private wander(visit: Visit, series: Autoregression, random: Random): Knot {
    const { state, t, knot, refits } = visit;
    const own = t * this.work.target.knots + knot;
    const found = knotOf(state, own);
    const [east, north] = [series.conditional(state.across, own), series.conditional(state.up, own)];
    let [fit, trial] = this.fits;
    this.gather(visit, found.across, found.up, fit);
    fit.measure(t, this.offer, state.parameters);
    const score = (Math.log(found.weight) - fit.centre) / fit.spread;
    const weightOf = ({ centre, spread }: CellFit): number => Math.exp(centre + spread * score);
    const gainOf = (each: CellFit): number =>
      refits ? each.gain(weightOf(each), null) + Math.log(each.spread) : each.gain(found.weight, found.lift);
    let gain = gainOf(fit);
    for (let tries = 0; tries < TRIES; tries++) {
      const step = Math.min(1, 2 * (SHORTEST_STEP / 2) ** random.uniform());
      const kept = Math.sqrt(1 - step * step);
      const across = east.mean + kept * (found.across - east.mean) + step * east.sd * random.normal();
      const up = north.mean + kept * (found.up - north.mean) + step * north.sd * random.normal();
      if (!this.gather(visit, across, up, trial)) continue;
      if (!trial.hasMembersOf(fit)) {
        trial.measure(t, this.offer, state.parameters);
        const trialGain = gainOf(trial);
        if (!(-random.exponential() < trialGain - gain)) continue;
        [fit, trial, gain] = [trial, fit, trialGain];
      }
      found.across = across;
      found.up = up;
    }
    return refits ? { ...found, weight: weightOf(fit), lift: fit.drawLift(weightOf(fit), random) } : found;
  }

  /** Lists the sites that a knot at this place would take. False if a censored value would then pass its level. */
  private gather({ state, t, knot }: Visit, across: number, up: number, fit: CellFit): boolean {
    const { work, reach, stays } = this;
    const { partition, sites, cell, censored, target } = work;
    partition.place(knot, across, up);
    let [count, isPossible] = [0, true];
    for (let site = 0, k = t * sites; site < sites; site++, k++) {
      const isTaken = partition.squaredDistance(site, knot) < reach[site];
      if (stays[site]) {
        if (isTaken) fit.members[count++] = site;
      } else if (censored[k]) {
        isPossible &&= work.valueIn(state, isTaken ? t * target.knots + knot : cell[k], k) <= (target.censor as number);
      }
    }
    fit.count = count;
    return isPossible;
  }

  /** `wander` is reversible for independent weights and lifts, so this is all that their series add to its ratio. */
  private seriesGain({ state, t, knot }: Visit, { weight, lift }: Knot): number {
    const { network, knots } = this.work.target;
    const { parameters } = state;
    const [from, to] = [Math.max(0, t - 1), Math.min(this.work.times, t + 2)];
    const steps = network.times.step.subarray(from, to);
    const gainOf = (values: Float64Array, next: number, scoreOf: (value: number) => number, persistence: number) => {
      const scores = steps.map((_, j) => scoreOf(values[(from + j) * knots + knot]));
      return new Autoregression(steps, 1, persistence).gain(scores, t - from, scoreOf(next));
    };
    return (
      gainOf(state.weight, weight, (each) => weightScore(each, parameters), parameters['scale.persistence']) +
      gainOf(state.lift, lift, liftScore, parameters['lift.persistence'])
    );
  }
}

function knotOf({ across, up, weight, lift }: State, cell: number): Knot {
  return { across: across[cell], up: up[cell], weight: weight[cell], lift: lift[cell] };
}
