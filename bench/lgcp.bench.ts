import { median } from 'd3-array';
import { RealFft } from '../src/numerics/fft.js';
import { referenceEvents, sampleLgcp } from '../validate/lgcp-runs.js';
import { hasReferenceData } from '../validate/reference-data.js';
import type { Finding } from '../validate/studies.js';
import { cpuSeconds } from './measure.js';

/** The median cell's effective draws per CPU second with the R package lgcp 2.0-1, on the same problem. */
const PEER_RATE = 0.8;
const FFT_PAIRS = 100;

function fftPair(side: number): Finding {
  const fft = new RealFft({ nx: side, ny: side });
  fft.cells.set(fft.cells.map((_, cell) => Math.sin(cell)));
  const seconds = cpuSeconds(() => {
    for (let pair = 0; pair < FFT_PAIRS; pair++) {
      fft.toSpectrum();
      fft.toCells();
    }
  });
  return {
    what: `real FFT and its inverse, ${side} × ${side}`,
    measured: `${((1000 * seconds) / FFT_PAIRS).toFixed(3)} ms`,
  };
}

function effectiveDraws(): Finding {
  const events = referenceEvents('lgcp-bench');
  const keys = { grid: { nx: 64, ny: 64 }, fixed: { intercept: -2.5, sigma: 1, range: 10 } };
  let effective = 0;
  const seconds = cpuSeconds(() => {
    effective = median(sampleLgcp(events, keys).fields.field.ess) as number;
  }, 1);
  return {
    what: 'lgcp on 64 × 64 cells, effective draws of the median cell per CPU second',
    measured: `${(effective / seconds).toFixed(0)}, in ${seconds.toFixed(1)} s`,
    target: `at least ${40 * PEER_RATE}`,
    holds: effective / seconds >= 40 * PEER_RATE,
  };
}

export async function run(): Promise<Finding[]> {
  return [fftPair(128), fftPair(256), ...(hasReferenceData() ? [effectiveDraws()] : [])];
}
