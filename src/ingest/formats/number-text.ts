const EXACT_POWERS = Array.from({ length: 23 }, (_, k) => Number(`1e${k}`));

/** The shortest decimal that a 32-bit float stands for: 0.1, and not 0.10000000149. */
export function shortestFloat(value: number): number {
  const leading = Math.floor(Math.log10(Math.abs(value) || 1)) + 1;
  for (let digits = 6; digits < 9; digits++) {
    // Dividing by an exact power of ten rounds as reading the digits would, and is far quicker.
    const power = EXACT_POWERS[digits - leading];
    const short = power ? Math.round(value * power) / power : Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return Number(value.toPrecision(9));
}

/** Epoch milliseconds as a date, with the time of day if it is not midnight. */
export function timeText(milliseconds: number): string {
  const time = new Date(milliseconds);
  return Number.isNaN(time.getTime()) ? '' : time.toISOString().replace(/(T00:00:00)?\.000Z$|Z$/, '');
}
