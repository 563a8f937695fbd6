// The moves that change the field at a few sites of one time: imputation, and the knots. Each keeps `pull` current.
import { normalAbove } from '../../../inference/samplers/conditionals.js';
import type { Random } from '../../../numerics/random.js';
import type { State } from './process.js';
import { Autoregression } from './time-series.js';
import type { Workspace } from './workspace.js';

const IMPUTATIONS = 2;
const KNOT_MOVES = 8;
/** A knot's steps range from this share of its prior's spread to all of it, as the data may pin it or leave it free. */
const SHORTEST_STEP = 0.03;

export class SiteMoves {
  /** The sites that a knot's move would hand to another cell, that cell, and the change in the field there. */
  private readonly moved: Int32Array;
  private readonly movedTo: Int32Array;
  private readonly change: Float64Array;
  /** Each site's squared distance from its knot. */
  private readonly reach: Float64Array;

  constructor(private readonly work: Workspace) {
    this.moved = new Int32Array(work.sites);
    this.movedTo = new Int32Array(work.sites);
    this.change = new Float64Array(work.sites);
    this.reach = new Float64Array(work.sites);
  }

  /** Needs a fresh workspace with its precision matrix, and leaves one. */
  sweep(state: State, random: Random): void {
    const { dense, sites, times, target } = this.work;
    const { pull, field, precision } = dense.arrays;
    dense.multiplyRows(pull, field, times, precision, sites, sites);
    const series = new Autoregression(target.network.times.step, target.knots, state.parameters['knots.persistence']);
    for (let t = 0; t < times; t++) {
      for (let round = 0; round < IMPUTATIONS; round++) this.impute(state, t, random);
      if (target.knots > 1) this.moveKnots(state, t, series, random);
    }
  }

  private shiftField(t: number, site: number, change: number): void {
    const { dense, pullRows, precisionRows, sites } = this.work;
    dense.arrays.field[t * sites + site] += change;
    dense.addMultiple(pullRows[t], precisionRows[site], change, sites);
  }

  /** Draws each missing or censored value given all the others of its time. */
  private impute({ value, weight }: State, t: number, random: Random): void {
    const { sites, cell, censored, target } = this.work;
    const { pull, precision } = this.work.dense.arrays;
    for (let site = 0, k = t * sites; site < sites; site++, k++) {
      if (!censored[k] && !Number.isNaN(target.network.value[k])) continue;
      const own = precision[site * (sites + 1)];
      const [centre, sd] = [-pull[k] / own, 1 / Math.sqrt(own)];
      const room = ((target.censor ?? 0) - value[k]) * weight[cell[k]];
      const change = centre - sd * (censored[k] ? normalAbove((centre - room) / sd, random) : random.normal());
      value[k] += change / weight[cell[k]];
      this.shiftField(t, site, change);
    }
  }

  /** The proposal leaves a knot's prior invariant (Cotter et al. 2013), so the likelihood alone decides. */
  private moveKnots(state: State, t: number, series: Autoregression, random: Random): void {
    const { partition, sites, cell, target } = this.work;
    const first = t * target.knots;
    partition.moveTo(state, t);
    for (let i = 0; i < sites; i++) this.reach[i] = partition.squaredDistance(i, cell[t * sites + i] - first);
    for (let move = 0; move < KNOT_MOVES * target.knots; move++) {
      const knot = move % target.knots;
      const step = SHORTEST_STEP ** random.uniform();
      const stepFrom = (scores: Float64Array): number => {
        const { mean, sd } = series.conditional(scores, first + knot);
        return mean + Math.sqrt(1 - step * step) * (scores[first + knot] - mean) + step * sd * random.normal();
      };
      const [across, up] = [stepFrom(state.across), stepFrom(state.up)];
      const [x, y] = [partition.knotX[knot], partition.knotY[knot]];
      partition.place(knot, across, up);
      const count = this.findMoved(state, t, knot);
      if (-random.exponential() < this.gain(state, t, count)) {
        state.across[first + knot] = across;
        state.up[first + knot] = up;
        this.handOver(t, count);
      } else {
        partition.knotX[knot] = x;
        partition.knotY[knot] = y;
      }
    }
  }

  private findMoved({ value, weight, lift, parameters }: State, t: number, knot: number): number {
    const { partition, sites, cell, location, target, dense } = this.work;
    const first = t * target.knots;
    let count = 0;
    for (let site = 0, k = t * sites; site < sites; site++, k++) {
      let to = first + knot;
      if (cell[k] === to) to = first + partition.nearest(site);
      else if (partition.squaredDistance(site, knot) >= this.reach[site]) continue;
      if (to === cell[k]) continue;
      this.moved[count] = site;
      this.movedTo[count] = to;
      this.change[count++] = weight[to] * (value[k] - location[k]) - parameters.skew * lift[to] - dense.arrays.field[k];
    }
    return count;
  }

  private gain({ weight }: State, t: number, count: number): number {
    const { moved, change, movedTo } = this;
    const { sites, cell } = this.work;
    const { pull, precision } = this.work.dense.arrays;
    let gain = 0;
    for (let a = 0; a < count; a++) {
      const [row, k] = [moved[a] * sites, t * sites + moved[a]];
      let slope = pull[k] + (precision[row + moved[a]] * change[a]) / 2;
      for (let b = 0; b < a; b++) slope += precision[row + moved[b]] * change[b];
      gain += Math.log(weight[movedTo[a]] / weight[cell[k]]) - slope * change[a];
    }
    return gain;
  }

  private handOver(t: number, count: number): void {
    const { partition, sites, cell, target } = this.work;
    for (let a = 0; a < count; a++) {
      cell[t * sites + this.moved[a]] = this.movedTo[a];
      this.shiftField(t, this.moved[a], this.change[a]);
    }
    for (let i = 0; i < sites; i++)
      this.reach[i] = partition.squaredDistance(i, cell[t * sites + i] - t * target.knots);
  }
}
