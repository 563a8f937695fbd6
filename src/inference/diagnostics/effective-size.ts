import FFT from 'fft.js';
import { dot } from '../../numerics/dot.js';
import { mean, variance } from '../../numerics/moments.js';

/** Chains that mix need only a few lags, and summing this many directly costs about as much as transforming. */
const DIRECT_LAGS = 32;

let cachedTransform = new FFT(2);

/** The chains' average autocovariance at each lag, with divisor n, from their power spectra. */
function meanAutocovariance(chains: Float64Array[]): Float64Array {
  const n = chains[0].length;
  // Padding to twice the length keeps the circular transform from wrapping one end onto the other.
  const size = 2 ** Math.ceil(Math.log2(2 * n));
  if (cachedTransform.size !== size) cachedTransform = new FFT(size);
  const [padded, power, spectrum] = [new Float64Array(size), new Float64Array(size), new Float64Array(2 * size)];
  for (const chain of chains) {
    const centre = mean(chain);
    for (let k = 0; k < n; k++) padded[k] = chain[k] - centre;
    cachedTransform.realTransform(spectrum, padded);
    for (let k = 0; k <= size / 2; k++) power[k] += spectrum[2 * k] ** 2 + spectrum[2 * k + 1] ** 2;
  }
  for (let k = 1; k < size / 2; k++) power[size - k] = power[k];
  // The power is real and even, so its forward transform is its inverse times the size.
  cachedTransform.realTransform(spectrum, power);
  return padded.subarray(0, n).map((_, lag) => spectrum[2 * lag] / (size * n * chains.length));
}

/** The same, computed only as far as it is asked for. */
function autocovarianceByLag(chains: Float64Array[], means: number[]): (lag: number) => number {
  const n = chains[0].length;
  const centred = new Float64Array(n * chains.length);
  for (const [c, chain] of chains.entries()) for (let k = 0; k < n; k++) centred[c * n + k] = chain[k] - means[c];
  const known: number[] = [];
  let transformed: Float64Array | undefined;
  return (lag) => {
    if (lag >= DIRECT_LAGS) {
      transformed ??= meanAutocovariance(chains);
      return transformed[lag];
    }
    if (known[lag] === undefined) {
      let total = 0;
      for (let first = 0; first < centred.length; first += n)
        total += dot(centred, centred, n - lag, first, first + lag);
      known[lag] = total / centred.length;
    }
    return known[lag];
  };
}

/** The effective number of draws for a mean (Vehtari et al. 2021, eq. 10-13). NaN if nothing varies. */
export function effectiveSize(chains: Float64Array[]): number {
  const n = chains[0].length;
  const means = chains.map(mean);
  const autocovariance = autocovarianceByLag(chains, means);
  const within = (autocovariance(0) * n) / (n - 1);
  const pooled = autocovariance(0) + variance(means);
  if (!(pooled > 0)) return Number.NaN;
  const correlation = (lag: number): number => (lag === 0 ? 1 : 1 - (within - autocovariance(lag)) / pooled);

  // Geyer's initial monotone sequence: sums of adjacent lags, while they stay positive, made non-increasing.
  let [lag, total, ceiling] = [0, 0, Infinity];
  let pair = correlation(0) + correlation(1);
  while (pair > 0 && lag < n - 5) {
    ceiling = Math.min(ceiling, pair);
    total += ceiling;
    lag += 2;
    pair = correlation(lag) + correlation(lag + 1);
  }
  // Half of the next pair steadies the estimate for antithetic chains, as does the cap on their efficiency.
  const remainder = pair >= 0 ? correlation(lag) : Math.max(0, correlation(lag));
  const draws = n * chains.length;
  return draws / Math.max(2 * total - 1 + remainder, 1 / Math.log10(draws));
}
