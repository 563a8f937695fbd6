// Penalised splines of one column: the P-splines of Eilers and Marx (1996), written as a straight line, which the
// design already holds, plus one bend for each interior knot. Their difference penalty is then a ridge on the bends.

/** The usual number of bends, and so of penalised coefficients. */
export const BENDS = 8;

/** Equally spaced knots, and for each bend the line through the data that is taken out of it. */
export interface Spline {
  low: number;
  high: number;
  intercepts: number[];
  slopes: number[];
}

/** A hinge at 0 whose corner is rounded between −1 and 1: cubic B-splines, summed twice. */
function hinge(x: number): number {
  if (Math.abs(x) >= 1) return Math.max(0, x);
  return Math.max(0, x) + (1 - Math.abs(x)) ** 3 / 6;
}

function inKnots(value: number, { low, high }: Pick<Spline, 'low' | 'high'>, bends: number): number {
  return ((value - low) / (high - low)) * (bends + 1);
}

/** `values` must be finite and not all equal. */
export function buildSpline(values: Float64Array, bends = BENDS): Spline {
  const ends = { low: values.reduce((a, b) => Math.min(a, b)), high: values.reduce((a, b) => Math.max(a, b)) };
  const positions = values.map((value) => inKnots(value, ends, bends));
  const mean = (of: (x: number) => number): number => positions.reduce((sum, x) => sum + of(x), 0) / values.length;
  const centre = mean((x) => x);
  const variance = mean((x) => (x - centre) ** 2);
  const slopes = Array.from({ length: bends }, (_, bend) => mean((x) => hinge(x - bend - 1) * (x - centre)) / variance);
  const intercepts = slopes.map((slope, bend) => mean((x) => hinge(x - bend - 1)) - slope * centre);
  return { ...ends, intercepts, slopes };
}

/** One column for each bend. Beyond the data the spline goes on as a straight line. */
export function splineColumns(spline: Spline, values: Float64Array): Float64Array[] {
  const positions = values.map((value) => inKnots(value, spline, spline.slopes.length));
  return spline.slopes.map((slope, bend) =>
    positions.map((x) => hinge(x - bend - 1) - spline.intercepts[bend] - slope * x),
  );
}
