export function mean(values: ArrayLike<number>): number {
  let total = 0;
  for (let k = 0; k < values.length; k++) total += values[k];
  return total / values.length;
}

/** With the divisor n - 1. */
export function variance(values: ArrayLike<number>): number {
  const centre = mean(values);
  let total = 0;
  for (let k = 0; k < values.length; k++) total += (values[k] - centre) ** 2;
  return total / (values.length - 1);
}
