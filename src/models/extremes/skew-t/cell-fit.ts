// How well one more cell would explain some sites of a time, beside the cells that have them now. The field there
// would become weight · excess − skew · lift, so the log posterior's gain is quadratic in the weight and the lift.
import { normalAbove } from '../../../inference/samplers/conditionals.js';
import { logNormalCdf } from '../../../numerics/normal.js';
import type { Random } from '../../../numerics/random.js';
import type { Parameters } from './process.js';
import type { Workspace } from './workspace.js';

/** By site: the value less its location, and the log weight of the cell that has it now. */
export interface Offer {
  excess: Float64Array;
  logWeight: Float64Array;
}

export class CellFit {
  readonly members: Int32Array;
  count = 0;
  /** The gain is constant + power · log w − square · w²/2 + linear · w − liftSquare · l²/2 + (liftLinear + cross · w) l. */
  private constant = 0;
  private power = 0;
  private square = 0;
  private linear = 0;
  private liftSquare = 1;
  private liftLinear = 0;
  private cross = 0;
  /** Roughly the posterior mean and standard deviation of the log weight. */
  centre = 0;
  spread = 1;

  constructor(private readonly work: Workspace) {
    this.members = new Int32Array(work.sites);
  }

  hasMembersOf({ members, count }: CellFit): boolean {
    if (count !== this.count) return false;
    for (let a = 0; a < count; a++) if (members[a] !== this.members[a]) return false;
    return true;
  }

  /** Call it once `members` and `count` are set. Needs `pull`. */
  measure(t: number, { excess, logWeight }: Offer, { skew, dof, sigma }: Parameters): void {
    const { members, count } = this;
    const { sites, dense, fieldRows, pullRows } = this.work;
    const { precision } = dense.arrays;
    const field = fieldRows[t];
    const pull = pullRows[t];
    this.constant = this.square = this.linear = this.liftSquare = this.liftLinear = this.cross = 0;
    for (let a = 0; a < count; a++) {
      const site = members[a];
      const row = site * sites;
      // Each pair of members is met once, so the diagonal counts by half.
      let onOnes = precision[row + site] / 2;
      let onExcess = onOnes * excess[site];
      let onField = onOnes * field[site];
      for (let b = 0; b < a; b++) {
        const other = members[b];
        const entry = precision[row + other];
        onOnes += entry;
        onExcess += entry * excess[other];
        onField += entry * field[other];
      }
      const slope = pull[site] - onField;
      this.constant += field[site] * slope - logWeight[site];
      this.square += 2 * excess[site] * onExcess;
      this.linear += field[site] * onExcess - excess[site] * slope;
      this.liftSquare += 2 * onOnes;
      this.liftLinear += slope - field[site] * onOnes;
      this.cross += excess[site] * onOnes + onExcess;
    }
    this.power = count + dof;
    this.square += dof * sigma * sigma;
    this.liftSquare = 1 + skew * skew * this.liftSquare;
    this.liftLinear *= skew;
    this.cross *= skew;

    const square = this.square - this.cross ** 2 / this.liftSquare;
    const linear = this.linear + (this.cross * this.liftLinear) / this.liftSquare;
    const mode = (linear + Math.sqrt(linear * linear + 4 * square * this.power)) / (2 * square);
    this.centre = Math.log(mode);
    this.spread = 1 / Math.sqrt(this.power + square * mode * mode);
  }

  /** The log density of the log weight and the lift, or of the log weight alone if the lift is null. */
  gain(weight: number, lift: number | null): number {
    const own = this.constant + this.power * Math.log(weight) + weight * (this.linear - (this.square * weight) / 2);
    const slope = this.liftLinear + this.cross * weight;
    if (lift !== null) return own + lift * (slope - (this.liftSquare * lift) / 2);
    const z = slope / Math.sqrt(this.liftSquare);
    return own + (z * z - Math.log(this.liftSquare)) / 2 + logNormalCdf(z);
  }

  drawLift(weight: number, random: Random): number {
    const root = Math.sqrt(this.liftSquare);
    const z = (this.liftLinear + this.cross * weight) / root;
    return (z + normalAbove(-z, random)) / root;
  }
}
