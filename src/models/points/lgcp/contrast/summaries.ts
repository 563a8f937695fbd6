// The summary statistics of a pattern, against the trend that was fitted to it.
import { quantile, sum } from 'd3-array';
import type { Points } from '../../../../contract/geometry.js';
import type { Random } from '../../../../numerics/random.js';
import { cellCentres, coveringGrid } from '../../../../spatial/grid.js';
import { Boundary } from '../../../../spatial/patterns/boundary.js';
import { nearestWithin } from '../../../../spatial/patterns/nearest-case.js';
import { chooseAmong, type Pattern } from '../../../../spatial/patterns/pattern.js';
import { PairHistogram } from '../../../../spatial/patterns/second-order.js';
import { thirdOrder } from '../../../../spatial/patterns/third-order.js';
import { contains, windowBounds } from '../../../../spatial/window.js';
import { cellOf } from '../../shared/lattice.js';
import { evenSteps, type Group, inPlane, type Study } from './study.js';

export type Statistic = 'K' | 'L' | 'pair_correlation' | 'F' | 'G' | 'third_order';

/** A pattern that is ready to be summarised. */
export interface Weighed extends Pattern {
  /** The intensity to which F and G thin it. */
  even: number;
}

const TEST_PLACES = 2000;
const SHORT_DISTANCES = 30;
/** F and G thin to the intensity that this share of the area at risk falls short of. The very least can be near 0. */
const LOW_INTENSITY = 0.1;
/** F, G and z end at the radius within which an even pattern has this many cases. */
const CASES_IN_REACH = { F: 7, G: 4, third_order: 10 };

export function someOf({ x, y }: Points, count: number, random: Random): Points {
  const chosen = chooseAmong(x.length, count, random);
  return { x: Float64Array.from(chosen, (i) => x[i]), y: Float64Array.from(chosen, (i) => y[i]) };
}

/** For `expected` cases in each cell, which are scaled to the number of cases given. */
export function weigh({ lattice, plane, design }: Study, cases: Points, expected: Float64Array): Weighed {
  const scale = cases.x.length / sum(expected);
  const intensity = (cell: number): number => (scale * expected[cell]) / plane.areas[cell];
  return {
    ...inPlane(lattice, cases),
    weight: cases.x.map((x, i) => 1 / intensity(cellOf(lattice, x, cases.y[i]))),
    even: quantile(design.cells, LOW_INTENSITY, intensity) as number,
  };
}

/** Where a statistic is reported. It follows from the observed pattern, and then serves the simulated ones. */
export function distancesFor(study: Study, statistic: Statistic, { x, even }: Weighed): Float64Array {
  if (statistic !== 'F' && statistic !== 'G' && statistic !== 'third_order') return study.reported;
  const longest = study.fitted[study.fitted.length - 1];
  const [intensity, limit] = statistic === 'third_order' ? [x.length / study.plane.area, longest / 2] : [even, longest];
  const steps = evenSteps(
    Math.min(limit, Math.sqrt(CASES_IN_REACH[statistic] / (Math.PI * intensity))),
    SHORT_DISTANCES,
  );
  // So few triplets are that close that z would be noise.
  return statistic === 'third_order' ? steps.slice(SHORT_DISTANCES / 5) : steps;
}

export class Summariser {
  private readonly boundary: Boundary;
  private readonly places: Points;

  constructor(private readonly study: Study) {
    const { window, area } = study.plane;
    this.boundary = new Boundary(window);
    const bounds = windowBounds(window);
    const box = (bounds.xMax - bounds.xMin) * (bounds.yMax - bounds.yMin);
    const cell = Math.sqrt(Math.max(area, box / 100) / TEST_PLACES);
    const { x, y } = cellCentres(coveringGrid(bounds, false, { cell }));
    const inside = (_: number, i: number): boolean => contains(window, x[i], y[i]);
    this.places = { x: x.filter(inside), y: y.filter(inside) };
  }

  /** Between two types, both directions are pooled as in Lotwick and Silverman (1982). */
  pairs(first: Pattern, second: Pattern = first): PairHistogram {
    const { bins, correction, settings, plane } = this.study;
    const histogram = new PairHistogram(bins);
    const add = (from: Pattern, to: Pattern, share: number): PairHistogram => {
      const area = settings.renormalise ? sum(from.weight) : plane.area;
      return histogram.add(from, to, share / area, this.boundary, correction);
    };
    const [m, n] = [first.x.length, second.x.length];
    // The intensity comes from the same cases, which make n(n - 1) pairs and not n².
    if (first === second) return add(first, first, n / (n - 1));
    add(first, second, n / (m + n));
    return add(second, first, m / (m + n));
  }

  curve(
    statistic: Statistic,
    distances: Float64Array,
    { pattern, pairs, bandwidth }: { pattern: Weighed; pairs: PairHistogram } & Pick<Group, 'bandwidth'>,
    random: Random,
  ): Float64Array {
    const { boundary, places, study } = this;
    switch (statistic) {
      case 'K':
        return pairs.kFunction(distances);
      case 'L':
        return pairs.kFunction(distances).map((value) => Math.sqrt(value / Math.PI));
      case 'pair_correlation':
        return pairs.pairCorrelation(distances, bandwidth);
      case 'F':
      case 'G':
        return nearestWithin(statistic === 'F' ? places : pattern, pattern, pattern.even, distances, boundary);
      case 'third_order': {
        const [n, longest] = [pattern.x.length, 2 * distances[distances.length - 1]];
        const steps = Math.min(4096, Math.max(128, Math.ceil((4 * longest) / bandwidth)));
        const middles = evenSteps(longest, steps).map((end) => end - longest / steps / 2);
        const table = pairs.pairCorrelation(middles, bandwidth);
        const pairCorrelation = (apart: number): number => table[Math.min(steps - 1, ((apart * steps) / longest) | 0)];
        const correction = study.settings.triplet_correction;
        const z = thirdOrder(
          pattern,
          { distances, boundary, area: study.plane.area, correction, pairCorrelation },
          random,
        );
        return z.map((value) => (value * n * n) / ((n - 1) * (n - 2)));
      }
    }
  }
}
