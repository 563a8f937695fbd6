// The grid on which the covariance parameters' posterior is integrated. It lies along the axes of the curvature at the
// peak (Rue, Martino and Chopin 2009, §3.1), its steps lengthen outwards, and it grows until the density has died away.
import { cross, max, range, sum } from 'd3-array';
import { principalAxes } from './climb.js';

/** Steps are even out to about this many standard deviations, and grow exponentially beyond. */
const EVEN_REACH = 4;
/** Added to the curvature, so that a flat direction gets a standard deviation of 1.4. */
const LEAST_CURVATURE = 0.5;
/** A cell is cut into this many parts along each axis, by the number of axes. */
const CUTS = [1, 41, 11, 5];

export interface Lattice {
  centre: Float64Array;
  /** Each is one standard deviation long. */
  axes: number[][];
  /** In standard deviations. */
  step: number;
  /** A node matters while its log mass is within this of the greatest. */
  drop: number;
}

export interface Node {
  index: number[];
  /** The log posterior plus the log volume of the cell; -Infinity where there is no fit. */
  logMass: number;
}

export interface Weighted {
  point: Float64Array;
  weight: number;
}

export function layLattice(centre: Float64Array, information: Float64Array, isCoarse: boolean): Lattice {
  const axes = principalAxes(information).map(({ direction, curvature }) =>
    direction.map((value) => value / Math.sqrt(Math.abs(curvature) + LEAST_CURVATURE)),
  );
  return { centre, axes, ...(isCoarse ? { step: 1.4, drop: 6 } : { step: centre.length > 1 ? 0.9 : 0.5, drop: 8 }) };
}

export function locate({ centre, axes, step }: Lattice, index: number[]): { point: Float64Array; logVolume: number } {
  const point = centre.slice();
  let logVolume = 0;
  for (const [k, position] of index.entries()) {
    const stretch = (step * position) / EVEN_REACH;
    for (let i = 0; i < point.length; i++) point[i] += EVEN_REACH * Math.sinh(stretch) * axes[k][i];
    logVolume += Math.log(Math.cosh(stretch));
  }
  return { point, logVolume };
}

function cube(dimensions: number, positions: number[]): number[][] {
  return range(dimensions).reduce<number[][]>((rows) => cross(rows, positions, (row, last) => [...row, last]), [[]]);
}

function ball(dimensions: number, radius: number): number[][] {
  const whole = Math.floor(radius);
  return cube(dimensions, range(-whole, whole + 1)).filter((index) => Math.hypot(...index) <= radius);
}

/** Enough for a normal posterior. */
export function firstIndices({ axes, step, drop }: Lattice): number[][] {
  return ball(axes.length, (EVEN_REACH * Math.asinh(Math.sqrt(2 * drop) / EVEN_REACH)) / step + 0.3);
}

const topOf = (nodes: Node[]): number => max(nodes, ({ logMass }) => logMass) ?? -Infinity;

/** The nodes that matter and lack a neighbour. */
function edgeOf({ axes, drop }: Lattice, nodes: Node[]): Node[] {
  const [known, floor] = [new Set(nodes.map(({ index }) => index.join())), topOf(nodes) - drop];
  const isOpen = (index: number[]): boolean =>
    axes.some((_, k) => [-1, 1].some((by) => !known.has(index.with(k, index[k] + by).join())));
  return nodes.filter(({ index, logMass }) => logMass > floor && isOpen(index));
}

/** The new nodes round the edge: the higher it stands there, the farther they reach. */
export function furtherIndices(lattice: Lattice, nodes: Node[]): number[][] {
  const [known, floor] = [new Set(nodes.map(({ index }) => index.join())), topOf(nodes) - lattice.drop];
  return edgeOf(lattice, nodes)
    .flatMap(({ index, logMass }) =>
      ball(index.length, Math.min(3, 1 + (logMass - floor) / 3)).map((offset) => offset.map((by, k) => index[k] + by)),
    )
    .filter((index) => !known.has(index.join()) && known.add(index.join()));
}

export function weightsOf(nodes: Node[]): number[] {
  const top = topOf(nodes);
  const total = sum(nodes, ({ logMass }) => Math.exp(logMass - top));
  return nodes.map(({ logMass }) => Math.exp(logMass - top) / total);
}

/** The share of the posterior on the edge, and that of the heaviest node. Both are small on a grid that suits it. */
export function latticeShares(lattice: Lattice, nodes: Node[]): { edge: number; heaviest: number } {
  const [weights, edge] = [weightsOf(nodes), new Set(edgeOf(lattice, nodes))];
  return { edge: sum(weights, (weight, k) => (edge.has(nodes[k]) ? weight : 0)), heaviest: max(weights) ?? 1 };
}

/** A finer grid for quantiles. Within a cell the log mass is a parabola along each axis, through the neighbours. */
export function refineLattice(lattice: Lattice, nodes: Node[]): Weighted[] {
  const d = lattice.axes.length;
  const [masses, top] = [new Map(nodes.map(({ index, logMass }) => [index.join(), logMass])), topOf(nodes)];
  const offsets = cube(
    d,
    range(CUTS[d]).map((k) => (k + 0.5) / CUTS[d] - 0.5),
  );
  return nodes
    .filter(({ logMass }) => logMass > top - lattice.drop - 2)
    .flatMap(({ index, logMass }) => {
      const rises = index.map((position, k) => {
        const [below, above] = [-1, 1].map((by) =>
          Math.max(-50, (masses.get(index.with(k, position + by).join()) ?? Number.NaN) - logMass),
        );
        // Past the edge, the slope from the other side goes on and bends as a normal density's does.
        const beyond = (other: number): number => Math.min(0, -other - lattice.step ** 2) || 0;
        return [Number.isNaN(below) ? beyond(above) : below, Number.isNaN(above) ? beyond(below) : above];
      });
      return offsets.map((offset) => {
        // Beside a cliff a parabola would overshoot.
        const rise = sum(rises, ([below, above], k) =>
          Math.min(Math.max(0, below, above) + 0.25, (offset[k] * (above - below + offset[k] * (above + below))) / 2),
        );
        const { point } = locate(
          lattice,
          index.map((position, k) => position + offset[k]),
        );
        return { point, weight: Math.exp(logMass + rise - top) };
      });
    });
}
