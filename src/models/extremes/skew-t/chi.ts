// The tail dependence χ: the limit, as the level rises, of the chance that one place is above it given that another is.
import type { Random } from '../../../numerics/random.js';
import type { Frame } from './network.js';
import { Partition } from './process.js';

const NODES = 32;
const PARTITIONS = 4000;

/**
 * Within one cell, for field values with this correlation. The values are a heavy-tailed scale times W = skew·|z| + v,
 * so χ = E[min(W₁, W₂)₊^dof] / E[W₊^dof] (Breiman 1965). The minimum is skew·|z| plus the mean of the two v less half
 * their difference, which is linear in three independent normals: the ratio is one of integrals over a sphere.
 */
export function chiWithinCell(correlation: number, skew: number, dof: number): number {
  const [common, apart] = [Math.sqrt((1 + correlation) / 2), Math.sqrt((1 - correlation) / 2)];
  // Under a negative skew W is positive only near the equator, so the nodes are packed there.
  const reach = skew < 0 ? Math.atan(-1 / skew) : Math.PI / 2;
  const peak = Math.hypot(1, Math.max(0, skew));
  const power = (w: number): number => (w > 0 ? (w / peak) ** dof : 0);
  let [both, one] = [0, 0];
  for (let i = 0; i < NODES; i++) {
    const latitude = ((i + 0.5) / NODES) * reach;
    const [lifted, radius] = [skew * Math.sin(latitude), Math.cos(latitude)];
    for (let j = 0; j < 2 * NODES; j++) {
      const longitude = ((j + 0.5) / (2 * NODES)) * Math.PI;
      const [along, aside] = [radius * Math.cos(longitude), radius * Math.sin(longitude)];
      both += radius * power(lifted + common * along - apart * aside);
      one += radius * power(lifted + along);
    }
  }
  return both / one;
}

/** For each group of pairs of sites, the chance that a pair of it shares a cell (Morris et al. 2017, §3.2). */
export function sharedCellChances(
  network: { x: Float64Array; y: Float64Array; frame: Frame },
  knots: number,
  groups: [number, number][][],
  random: Random,
): number[] {
  const partition = new Partition(network.frame, network, knots);
  const shared = groups.map(() => 0);
  for (let trial = 0; trial < PARTITIONS; trial++) {
    for (let knot = 0; knot < knots; knot++) partition.place(knot, random.normal(), random.normal());
    for (const [g, pairs] of groups.entries()) {
      const [i, j] = pairs[random.integer(pairs.length)];
      shared[g] += Number(partition.nearest(i) === partition.nearest(j));
    }
  }
  return shared.map((count) => count / PARTITIONS);
}
