import { bisectRight, range } from 'd3-array';
import { scaleLinear } from 'd3-scale';
import { interpolateBuPu, interpolateRdBu, interpolateYlGnBu, interpolateYlOrRd } from 'd3-scale-chromatic';
import type { QuantityLabel } from '../../contract/manifest.js';

export type ScaleKind = QuantityLabel['scale'] | 'uncertainty';

/** Classes of value between round breaks. Values beyond the outer breaks take the outer colours. */
export interface ColourScale {
  /** Ascending, and one more than there are colours. */
  breaks: number[];
  colours: string[];
  /** The most extreme value beyond each end; null when the scale is not capped there. */
  below: number | null;
  above: number | null;
}

type Interval = [number, number];

/** ColorBrewer ramps that Harrower and Brewer (2003) list as safe for colour-blind readers. */
const RAMPS: Record<ScaleKind, (t: number) => string> = {
  sequential: (t) => interpolateYlGnBu(0.04 + 0.88 * t),
  uncertainty: (t) => interpolateBuPu(0.06 + 0.9 * t),
  probability: interpolateYlOrRd,
  ratio: (t) => interpolateRdBu(1 - t),
  signed: (t) => interpolateRdBu(1 - t),
};

/** Ratios above 1, from fine to coarse, whose reciprocals are also easy to read. */
const RATIO_LADDERS = [
  [1.02, 1.04, 1.06, 1.08, 1.1],
  [1.1, 1.2, 1.3, 1.4, 1.5],
  [1.25, 1.5, 2, 3, 4],
  [1.5, 2, 3, 5, 10],
  [2, 5, 10, 20, 50],
  [3, 10, 30, 100, 1000],
];

/** The surface sets the scale, widened to take in the bulk of the sites' own values. */
export function colourScale(kind: ScaleKind, cells: Float64Array, sites: Float64Array): ColourScale {
  const [onGrid, atSites] = [cells, sites].map((values) => values.filter(Number.isFinite).sort());
  const present = [onGrid, atSites].filter((values) => values.length > 0);
  const ends = present.flatMap((sorted, k) => (k === 0 ? withoutWildValues(sorted) : bulk(sorted, 0.1)));
  const breaks = breaksOver(kind, [Math.min(...ends), Math.max(...ends)]);
  const classes = breaks.length - 1;
  const lowest = Math.min(...present.map((sorted) => sorted[0]));
  const highest = Math.max(...present.map((sorted) => sorted[sorted.length - 1]));
  return {
    breaks,
    colours: range(classes).map((k) => toHex(RAMPS[kind]((k + 0.5) / classes))),
    below: lowest < breaks[0] && classes > 1 ? lowest : null,
    above: highest > breaks[classes] && classes > 1 ? highest : null,
  };
}

export function classOf({ breaks }: ColourScale, value: number): number {
  return bisectRight(breaks, value, 1, breaks.length - 1) - 1;
}

/** The range left when a share of the values, and at least one of three or more, is set aside at each end. */
function bulk(sorted: Float64Array, share: number): Interval {
  const aside = sorted.length < 3 ? 0 : Math.ceil(share * sorted.length);
  return [sorted[aside], sorted[sorted.length - 1 - aside]];
}

/** Fences in the manner of Tukey (1977), but about the central 96%, so that a real peak keeps its colours. */
function withoutWildValues(sorted: Float64Array): Interval {
  const [low, high] = bulk(sorted, 0.02);
  const reach = sorted.length >= 5 && high > low ? high - low : Infinity;
  const tame = sorted.filter((value) => value >= low - reach && value <= high + reach);
  return [tame[0], tame[tame.length - 1]];
}

function breaksOver(kind: ScaleKind, [low, high]: Interval): number[] {
  if (kind === 'probability') return range(11).map((tenths) => tenths / 10);
  if (kind === 'ratio') {
    const reach = Math.max(high, low > 0 ? 1 / low : 1);
    const ladder =
      RATIO_LADDERS.find((steps) => Math.max(...steps) >= reach) ?? RATIO_LADDERS[RATIO_LADDERS.length - 1];
    return [...ladder.map((step) => Number((1 / step).toPrecision(2))).reverse(), 1, ...ladder];
  }
  if (kind === 'signed') {
    const reach = Math.max(-low, high) || 1;
    return roundBreaks(-reach, reach);
  }
  const isConstant = high - low <= 1e-9 * Math.abs(high);
  return isConstant ? [low, low].map((value) => Number(value.toPrecision(4))) : roundBreaks(low, high);
}

function roundBreaks(low: number, high: number): number[] {
  return scaleLinear([low, high], [0, 1]).nice(9).ticks(9);
}

function toHex(rgb: string): string {
  return `#${(rgb.match(/\d+/g) ?? []).map((channel) => Number(channel).toString(16).padStart(2, '0')).join('')}`;
}
