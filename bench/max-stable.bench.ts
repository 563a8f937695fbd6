import { referenceNetwork, runMaxStable, scatter, simulate } from '../validate/max-stable-runs.js';
import { hasReferenceData } from '../validate/reference-data.js';
import { blockMaxima } from '../validate/site-views.js';
import type { Finding } from '../validate/studies.js';
import { cpuSeconds } from './measure.js';

const TRENDS = { location: 'x + y', scale: 'x + y', scale_link: 'identity' };
const STORMS = { fixed: { range: 28, smooth: 1 } };
/** CPU seconds of `fitmaxstab` in SpatialExtremes 2.1-0 on Swiss rainfall with these trends. */
const PEER_SECONDS = { 'brown-resnick': 17.8, smith: 11.1, schlather: 2.09, 'extremal-t': 161 };

function timed(what: string, peer: number, work: () => unknown, factor?: number): Finding {
  const seconds = cpuSeconds(work);
  const measured = `${seconds.toFixed(3)} s, ${(peer / seconds).toFixed(1)} times as fast as the peer's ${peer} s`;
  return { what, measured, ...(factor && { target: `${factor} times`, holds: seconds <= peer / factor }) };
}

function swissFits(): Finding[] {
  if (!hasReferenceData()) return [{ what: 'Swiss rainfall', measured: 'not timed: the reference data are absent' }];
  const swiss = referenceNetwork('swiss-rainfall');
  return Object.entries(PEER_SECONDS).map(([family, peer]) =>
    timed(
      `${family} with joint margins on Swiss rainfall, maps and diagnostics included`,
      peer,
      () => runMaxStable(swiss, { family, margins: TRENDS }),
      family === 'brown-resnick' ? 20 : undefined,
    ),
  );
}

export async function run(): Promise<Finding[]> {
  const sites = scatter(300, 100);
  const network = blockMaxima(simulate(sites, { fixed: { ...STORMS.fixed, location: 30, scale: 10, shape: 0.1 } }, 50));
  const few = scatter(79, 100);
  return [
    ...swissFits(),
    timed('brown-resnick on 300 sites × 50 years, with per-site margins and no map', 12.7, () =>
      runMaxStable(network, { return_periods: [] }),
    ),
    timed('50 brown-resnick fields on 300 sites', 0.21, () => simulate(sites, STORMS, 50)),
    timed('1000 brown-resnick fields on 79 sites', 0.22, () =>
      simulate(few, { fixed: { range: 28, smooth: 0.65 } }, 1000),
    ),
  ];
}
