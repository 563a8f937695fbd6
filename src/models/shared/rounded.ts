/** To significant digits, for sentences. */
export function rounded(value: number, digits = 3): number {
  return Number(value.toPrecision(digits));
}
