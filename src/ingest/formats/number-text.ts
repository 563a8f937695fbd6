/** The shortest decimal that a 32-bit float stands for: 0.1, and not 0.10000000149. */
export function shortestFloat(value: number): number {
  for (let digits = 6; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return Number(value.toPrecision(9));
}

/** Epoch milliseconds as a date, with the time of day if it is not midnight. */
export function timeText(milliseconds: number): string {
  const time = new Date(milliseconds);
  return Number.isNaN(time.getTime()) ? '' : time.toISOString().replace(/(T00:00:00)?\.000Z$|Z$/, '');
}
