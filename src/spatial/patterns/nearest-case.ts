// F and G, the distributions of the distance to the nearest point from a place and from another point.
import { bisectLeft } from 'd3-array';
import type { Points } from '../../contract/geometry.js';
import type { Boundary } from './boundary.js';
import { Neighbours, type Pattern } from './pattern.js';

/**
 * The chance that a point lies within each of the rising `distances`: of `places` for F, or for G of another point, if
 * `places` is the pattern itself. Only places at least that far from the edge count (the border correction), and the
 * answer is NaN where there are none.
 *
 * An uneven pattern is judged as if thinned at random to the intensity `even` wherever it exceeds that, in the mean over
 * all thinnings (van Lieshout 2011). If nothing exceeds it, these are the ordinary F and G.
 */
export function nearestWithin(
  places: Points,
  pattern: Pattern,
  even: number,
  distances: Float64Array,
  boundary: Boundary,
): Float64Array {
  const reach = distances[distances.length - 1];
  const neighbours = new Neighbours(pattern, reach);
  const kept = pattern.weight.map((weight) => Math.min(1, even * weight));
  const [hits, trials, missed] = [0, 1, 2].map(() => new Float64Array(distances.length));
  const own = places === pattern;
  for (let i = 0; i < places.x.length; i++) {
    const count = neighbours.search(places.x[i], places.y[i], own ? i : -1);
    missed.fill(1);
    for (let k = 0; k < count; k++)
      missed[bisectLeft(distances, neighbours.distance[k])] *= 1 - kept[neighbours.index[k]];
    const clearance = boundary.clearance(places.x[i], places.y[i], reach);
    const weight = own ? kept[i] : 1;
    for (let k = 0, empty = 1; k < distances.length && distances[k] <= clearance; k++) {
      empty *= missed[k];
      hits[k] += weight * (1 - empty);
      trials[k] += weight;
    }
  }
  return hits.map((sum, k) => sum / trials[k]);
}
