// Why a series cannot be fitted, or should be doubted, in the analyst's words.

export interface Refusal {
  status: 'skipped' | 'failed';
  reason: string;
}

export function skipped(reason: string): Refusal {
  return { status: 'skipped', reason };
}

/** Null when the ascending values vary enough to try a fit. */
export function degeneracy(sorted: Float64Array): Refusal | null {
  const n = sorted.length;
  if (n === 0) return skipped('There are no usable values.');
  if (!Number.isFinite(sorted[n - 1] - sorted[0])) return skipped('Some values are not finite.');
  const rounding = 1e-13 * Math.abs(sorted[0]);
  if (sorted[n - 1] - sorted[0] <= rounding) return skipped('The values are constant. Check for a stuck instrument.');
  if (sorted.every((value) => value === sorted[0] || value === sorted[n - 1])) {
    return skipped('There are only two distinct values, too few to show a tail.');
  }
  return null;
}

export function noMaximum(shape: number | null): Refusal {
  if (shape === null)
    return { status: 'failed', reason: 'The values in "fixed" make some of the data impossible. Change or free them.' };
  const cause =
    shape < -0.5
      ? 'it keeps rising as the shape falls to -1, because the most extreme values crowd against a limit'
      : 'it keeps rising as the distribution narrows to a spike, as ties or a wild value can make it do';
  return { status: 'failed', reason: `The likelihood has no maximum: ${cause}. Check the values, or fix the shape.` };
}

/** `shape` is null when it was not estimated. */
export function doubtsAbout(sorted: Float64Array, shape: number | null): string[] {
  const doubts: string[] = [];
  if (shape !== null && shape <= -0.5) {
    doubts.push('The shape is -0.5 or less, where standard errors and intervals are not reliable.');
  }
  if (shape !== null && shape >= 1) {
    doubts.push('The shape is 1 or more, a tail so heavy that it has no mean. Check for a wild value.');
  }
  const third = Math.max(2, Math.floor(sorted.length / 3));
  for (let i = third; i < sorted.length; i++) {
    if (sorted[i] !== sorted[i - third]) continue;
    doubts.push('Over a third of the values are tied, which a continuous distribution cannot describe.');
    break;
  }
  return doubts;
}
