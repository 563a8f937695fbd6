const SECONDS = { s: 1, m: 60, h: 3600, d: 86_400 };

export const DAY_MS = 86_400_000;

/** Reads 90s, 10m, 2h or 30d; NaN for anything else. */
export function secondsOf(duration: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)\s*([smhd])$/.exec(duration) ?? [];
  return Number(amount) * SECONDS[unit as keyof typeof SECONDS];
}

/** The calendar date of an instant in an IANA time zone, as YYYY-MM-DD, which is how Swedish writes it. */
export function dateIn(timeZone: string, instant: Date): string {
  return instant.toLocaleDateString('sv-SE', { timeZone });
}

export function daysAfter(date: string, days: number): string {
  return new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);
}

/** The month after the longest break: December for January, February and December. */
export function firstMonth(months: number[]): number {
  const breakBefore = (month: number): number => Math.min(...months.map((other) => (month - other + 11) % 12));
  return months.reduce((first, month) => (breakBefore(month) > breakBefore(first) ? month : first));
}
