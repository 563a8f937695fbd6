// Exact simulation on unit Fréchet margins, by extremal functions (Dombry, Engelke and Oesting 2016, algorithm 2).
import { range } from 'd3-array';
import { dot } from '../../../numerics/dot.js';
import type { Random } from '../../../numerics/random.js';
import { EARTH_RADIUS_KM } from '../../../spatial/distance.js';
import { type Dependence, dofAt, lawAt } from './dependence.js';
import { NORMAL } from './pair-law.js';
import { type Layout, siteDistance } from './pairs.js';

/**
 * Rows of L with LLᵀ = covariance, for the sites in `order`. Pivoting stops at the numerical rank, so sites may
 * coincide and the field may be as degenerate as Smith's, which has rank 2.
 */
function pivotedCholesky(
  covariance: (i: number, j: number) => number,
  n: number,
): { order: number[]; rows: Float64Array[] } {
  const left = Float64Array.from({ length: n }, (_, i) => covariance(i, i));
  const negligible = 1e-13 * left.reduce((a, b) => Math.max(a, b));
  const order = range(n);
  const rows = order.map(() => new Float64Array(n));
  let rank = 0;
  for (; rank < n; rank++) {
    let best = rank;
    // Sites that tie keep their order, so that rounding does not decide it.
    for (let k = rank + 1; k < n; k++) if (left[order[k]] > left[order[best]] * (1 + 1e-9)) best = k;
    const pivot = order[best];
    if (!(left[pivot] > negligible)) break;
    [order[rank], order[best]] = [pivot, order[rank]];
    rows[pivot][rank] = Math.sqrt(left[pivot]);
    for (const site of order.slice(rank + 1)) {
      rows[site][rank] = (covariance(site, pivot) - dot(rows[site], rows[pivot], rank)) / rows[pivot][rank];
      left[site] -= rows[site][rank] ** 2;
    }
  }
  return { order, rows: order.map((site, k) => rows[site].slice(0, Math.min(k + 1, rank))) };
}

/** Smooth fields exist on the sphere only in terms of the chord, which is 0.1% short of an arc of 1,000 km. */
export function chordDistance(layout: Layout): (i: number, j: number) => number {
  const between = siteDistance(layout);
  return layout.geographic ? (i, j) => 2 * EARTH_RADIUS_KM * Math.sin(between(i, j) / (2 * EARTH_RADIUS_KM)) : between;
}

/** The semivariogram of the log profile for a normal F, and else the correlation, between all the sites. */
function pairMatrix(dependence: Dependence, point: ArrayLike<number>, layout: Layout): Float64Array {
  const { east, north } = layout;
  const n = east.length;
  const [law, between] = [lawAt(dependence, point), chordDistance(layout)];
  const matrix = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      const { a, dof } = law(between(i, j), east[j] - east[i], north[j] - north[i]);
      matrix[i * n + j] = dof === NORMAL ? (a * a) / 2 : Math.cos(a);
      matrix[j * n + i] = matrix[i * n + j];
    }
  }
  return matrix;
}

/** The storms of a max-stable process at some sites. Inside, sites are numbered in the order of the pivots. */
export class Storms {
  private readonly n: number;
  private readonly dof: number;
  private readonly order: number[];
  private readonly rows: Float64Array[];
  private readonly between: Float64Array[];
  /** For each site, the earlier ones from the most dependent on, which are the likeliest to reject a storm. */
  private readonly earlier: number[][];
  // The current storm: its normal draws so far, the site where it is 1, the Gaussian field there, and its t scale.
  private readonly normals: Float64Array;
  private drawn = 0;
  private centre = 0;
  private atCentre = 0;
  private stretch = 0;

  constructor(
    dependence: Dependence,
    point: ArrayLike<number>,
    layout: Layout,
    private readonly random: Random,
  ) {
    const n = layout.x.length;
    const matrix = pairMatrix(dependence, point, layout);
    this.n = n;
    this.dof = dofAt(dependence, point);
    const normal = this.dof === NORMAL;
    const { order, rows } = pivotedCholesky(
      (i, j) => (normal ? matrix[i] + matrix[j] - matrix[i * n + j] : matrix[i * n + j]),
      n,
    );
    this.order = order;
    this.rows = rows;
    this.between = order.map((i) => Float64Array.from(order, (j) => matrix[i * n + j]));
    this.earlier = this.between.map((row, k) => range(k).sort((i, j) => (normal ? 1 : -1) * (row[i] - row[j])));
    this.normals = new Float64Array(n);
  }

  /** Normals are drawn only as sites need them: most storms are rejected after a site or two. */
  private gaussian(site: number): number {
    const row = this.rows[site];
    while (this.drawn < row.length) this.normals[this.drawn++] = this.random.normal();
    return dot(row, this.normals, row.length);
  }

  private begin(centre: number): void {
    this.drawn = 0;
    this.centre = centre;
    this.atCentre = this.gaussian(centre);
    if (this.dof !== NORMAL) this.stretch = 1 / Math.sqrt(2 * this.random.gamma((this.dof + 1) / 2));
  }

  private profile(site: number): number {
    if (site === this.centre) return 1;
    const between = this.between[this.centre][site];
    if (this.dof === NORMAL) return Math.exp(this.gaussian(site) - this.atCentre - between);
    const height = Math.max(0, between + (this.gaussian(site) - between * this.atCentre) * this.stretch);
    return this.dof === 1 ? height : height ** this.dof;
  }

  /** One block's maxima, in the layout's order of sites. */
  field(): Float64Array {
    const maxima = new Float64Array(this.n);
    for (let k = 0; k < this.n; k++) {
      for (let arrival = this.random.exponential(); 1 / arrival > maxima[k]; arrival += this.random.exponential()) {
        this.begin(k);
        if (this.earlier[k].some((site) => this.profile(site) / arrival >= maxima[site])) continue;
        for (let site = k; site < this.n; site++) maxima[site] = Math.max(maxima[site], this.profile(site) / arrival);
      }
    }
    const field = new Float64Array(this.n);
    for (let k = 0; k < this.n; k++) field[this.order[k]] = maxima[k];
    return field;
  }

  /**
   * The extremal coefficient of all the sites together: n·E(max Y/ΣY) over storms Y centred on each site in turn
   * (Dieker and Mikosch 2015). The ratio is bounded, so few storms are enough.
   */
  groupCoefficient(storms: number): number {
    const turns = Math.ceil(storms / this.n);
    let sum = 0;
    for (let storm = 0; storm < turns * this.n; storm++) {
      this.begin(storm % this.n);
      let peak = 0;
      let total = 0;
      for (let site = 0; site < this.n; site++) {
        const height = this.profile(site);
        peak = Math.max(peak, height);
        total += height;
      }
      sum += peak / total;
    }
    return sum / turns;
  }
}
