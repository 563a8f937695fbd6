import type { Random } from '../../numerics/random.js';

const MAX_STEPS_OUT = 32;
/** By then the interval has shrunk to rounding error about the start. */
const MAX_SHRINKS = 100;

/**
 * One slice-sampling move along a line, by stepping out and shrinking (Neal 2003, §4). The chain is at 0, and the move
 * is returned. `width` is best a few standard deviations. NaN counts as no density.
 */
export function sliceMove(logDensity: (move: number) => number, width: number, random: Random): number {
  const level = logDensity(0) - random.exponential();
  let left = -width * random.uniform();
  let right = left + width;
  const leftSteps = random.integer(MAX_STEPS_OUT);
  for (let step = 0; step < leftSteps && logDensity(left) > level; step++) left -= width;
  for (let step = leftSteps + 1; step < MAX_STEPS_OUT && logDensity(right) > level; step++) right += width;

  for (let shrinks = 0; shrinks < MAX_SHRINKS; shrinks++) {
    const move = left + (right - left) * random.uniform();
    if (logDensity(move) > level) return move;
    if (move < 0) left = move;
    else right = move;
  }
  return 0;
}
