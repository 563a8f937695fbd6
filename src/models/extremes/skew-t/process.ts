// The process of Morris et al. (2017, eq. 9): value = location + (skew · lift + field) / weight, where the field is
// Gaussian with variance 1, and the lift (their |z|) and the weight (their 1/σ) are those of the nearest knot's cell.
import type { Points } from '../../../contract/geometry.js';
import { normalCdf } from '../../../numerics/normal.js';
import { eastOf, type Frame, type Places } from './network.js';
import type { Name, Target } from './target.js';

export interface Parameters extends Record<Name, number> {
  /** The intercept, then the slopes of the standardised covariates. */
  coefficients: Float64Array;
}

/** Cell `k` of time `t` is entry `t * knots + k`. */
export interface Cells {
  weight: Float64Array;
  lift: Float64Array;
  /** The normal scores of each knot's place across and up the frame. */
  across: Float64Array;
  up: Float64Array;
}

export interface State extends Cells {
  parameters: Parameters;
  /** The network's values, with the missing and the censored ones imputed. */
  value: Float64Array;
}

/** By reported name, in the covariates' own units. */
export function reported(
  { network: { design } }: Target,
  { coefficients, ...rest }: Parameters,
): Record<string, number> {
  const slopes = design.spreads.map((spread, j) => coefficients[j + 1] / spread);
  const intercept = slopes.reduce((value, slope, j) => value - slope * design.centres[j], coefficients[0]);
  return { intercept, ...Object.fromEntries(design.columns.map((name, j) => [name, slopes[j]])), ...rest };
}

/** The inverse of `reported`. A parameter that the setting lacks gets the value at which it has no effect. */
export function parametersFrom({ network: { design } }: Target, named: Record<string, number>): Parameters {
  const intercept = design.columns.reduce((value, name, j) => value + named[name] * design.centres[j], named.intercept);
  const { sigma, range, smooth, spatial_share, skew = 0, dof = Infinity } = named;
  return {
    coefficients: Float64Array.of(intercept, ...design.columns.map((name, j) => named[name] * design.spreads[j])),
    ...{ skew, sigma, dof, range, smooth, spatial_share },
    'scale.persistence': named['scale.persistence'] ?? 0,
    'lift.persistence': named['lift.persistence'] ?? 0,
    'knots.persistence': named['knots.persistence'] ?? 0,
  };
}

/** Fills `out` with the table of locations. */
export function locate({ covariates }: Places, { coefficients }: Parameters, out: Float64Array): Float64Array {
  out.fill(coefficients[0]);
  for (const [j, table] of covariates.entries()) {
    for (let k = 0; k < table.length; k++) out[k] += coefficients[j + 1] * table[k];
  }
  return out;
}

/** Which of a time's knots is nearest to each of some places. */
export class Partition {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly knotX: Float64Array;
  readonly knotY: Float64Array;

  constructor(
    private readonly frame: Frame,
    places: Points,
    private readonly knots: number,
  ) {
    this.x = places.x.map((x) => eastOf(frame.centreX, x, frame.geographic) * frame.squeeze);
    this.y = places.y.map((y) => y - frame.centreY);
    this.knotX = new Float64Array(knots);
    this.knotY = new Float64Array(knots);
  }

  place(knot: number, across: number, up: number): void {
    this.knotX[knot] = (normalCdf(across) - 0.5) * this.frame.width;
    this.knotY[knot] = (normalCdf(up) - 0.5) * this.frame.height;
  }

  moveTo({ across, up }: Cells, time: number): void {
    for (let k = 0; k < this.knots; k++) this.place(k, across[time * this.knots + k], up[time * this.knots + k]);
  }

  squaredDistance(place: number, knot: number): number {
    const dx = this.x[place] - this.knotX[knot];
    const dy = this.y[place] - this.knotY[knot];
    return dx * dx + dy * dy;
  }

  nearest(place: number): number {
    let nearest = 0;
    let least = Infinity;
    for (let k = 0; k < this.knots; k++) {
      const distance = this.squaredDistance(place, k);
      if (distance >= least) continue;
      least = distance;
      nearest = k;
    }
    return nearest;
  }

  /** Fills `out` with the table of each entry's cell. */
  assign(cells: Cells, out: Int32Array): Int32Array {
    const n = this.x.length;
    for (let t = 0; t * n < out.length; t++) {
      this.moveTo(cells, t);
      for (let i = 0; i < n; i++) out[t * n + i] = t * this.knots + this.nearest(i);
    }
    return out;
  }
}

/** Fills `out` with the Gaussian field that the state implies. */
export function fieldOf(state: State, location: Float64Array, cell: Int32Array, out: Float64Array): void {
  const { value, weight, lift, parameters } = state;
  for (let k = 0; k < cell.length; k++) {
    out[k] = weight[cell[k]] * (value[k] - location[k]) - parameters.skew * lift[cell[k]];
  }
}
