/** The kept tail of one site's series, in time order. */
export interface TailRecord {
  values: Float64Array;
  /** Each value's time, in time steps. */
  step: Float64Array;
}

/**
 * The rows of the peaks of the clusters above a threshold. A cluster ends after `run` steps without an exceedance,
 * so with a run of 0 every exceedance is a peak.
 */
export function peaksOver({ values, step }: TailRecord, threshold: number, run: number): number[] {
  const peaks: number[] = [];
  let previous = -Infinity;
  for (let row = 0; row < values.length; row++) {
    if (!(values[row] > threshold)) continue;
    if (run === 0 || step[row] - previous > run) peaks.push(row);
    else if (values[row] > values[peaks[peaks.length - 1]]) peaks[peaks.length - 1] = row;
    previous = step[row];
  }
  return peaks;
}

/** The intervals estimator of Ferro and Segers (2003), from the times of at least two exceedances. */
export function intervalsExtremalIndex(times: number[]): number {
  const gaps = times.slice(1).map((time, k) => time - times[k]);
  const hasLongGap = gaps.some((gap) => gap > 2);
  let first = 0;
  let second = 0;
  for (const gap of gaps) {
    first += hasLongGap ? gap - 1 : gap;
    second += hasLongGap ? (gap - 1) * (gap - 2) : gap * gap;
  }
  return Math.min(1, (2 * first * first) / (gaps.length * second));
}
