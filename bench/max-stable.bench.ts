import { concatDoubles, numbers, texts } from '../src/contract/tables.js';
import type { BlockMaxima } from '../src/models/data.js';
import { fitGev, isFitted } from '../src/models/extremes/gev/fit.js';
import { toUnitFrechet } from '../src/models/extremes/shared/gev-distribution.js';
import { referenceNetwork, runMaxStable, scatter, simulate } from '../validate/max-stable-runs.js';
import { hasReferenceData } from '../validate/reference-data.js';
import { blockMaxima } from '../validate/site-views.js';
import type { Finding } from '../validate/studies.js';
import { cpuSeconds } from './measure.js';
import { askPeer, compare, sameMaximum } from './peer.js';

const TRENDS = { location: 'x + y', scale: 'x + y', scale_link: 'identity' };
const STORMS = { range: 28, smooth: 1 };
/** Each family's name in SpatialExtremes, its recorded seconds on Swiss rainfall, and the ratio aimed at. */
const FAMILIES: Record<string, Terms> = {
  'brown-resnick': { model: 'brown', recorded: 17.8, factor: 50 },
  'extremal-t': { model: 'tpowexp', recorded: 161, factor: 100 },
  schlather: { model: 'powexp', recorded: 2.09, factor: 15 },
  smith: { model: 'gauss', recorded: 11.1 },
};
/** The peer's simplex stops up to some hundreds of units short, on a log-likelihood of a million. */
const SHORTFALL = 1000;

interface Terms {
  model: string;
  recorded: number;
  factor?: number;
}

/** A likelihood on the unit Fréchet scale moves with the margins, so the peer is given ours, and is not timed on them. */
function unitFrechet({ sites, offsets, value }: BlockMaxima): Float64Array {
  return concatDoubles(
    sites.id.map((_, site) => {
      const maxima = value.subarray(offsets[site], offsets[site + 1]);
      const gev = fitGev(maxima);
      if (!isFitted(gev)) throw new Error(gev.reason);
      return maxima.map((maximum) => toUnitFrechet(maximum, gev));
    }),
  );
}

/** Like the peer, this fits and gives standard errors, and maps nothing. */
async function timedFit(what: string, data: BlockMaxima, keys: object, terms: Terms): Promise<Finding> {
  const estimate = (): ReturnType<typeof runMaxStable> => runMaxStable(data, { ...keys, return_periods: [] });
  const ours = cpuSeconds(estimate);
  const { fits } = estimate().tables;
  const logLikelihood = numbers(fits, 'log_likelihood')[texts(fits, 'site').indexOf(null)];
  const peer = { name: 'SpatialExtremes', script: 'max-stable.R', recorded: terms.recorded };
  const isJoint = 'margins' in keys;
  const inputs = { x: data.sites.x, y: data.sites.y, maxima: isJoint ? data.value : unitFrechet(data) };
  const answers = await askPeer(peer, inputs, terms.model, isJoint ? 'joint' : 'per-site');
  const rival = answers && {
    figure: answers.seconds[0],
    ...sameMaximum(logLikelihood, answers.logLikelihood[0], SHORTFALL),
  };
  return compare(what, { ours, unit: 's', factor: terms.factor }, peer, rival);
}

async function swissFits(): Promise<Finding[]> {
  if (!hasReferenceData()) return [{ what: 'Swiss rainfall', measured: 'not timed: the reference data are absent' }];
  const swiss = referenceNetwork('swiss-rainfall');
  const findings: Finding[] = [];
  for (const [family, terms] of Object.entries(FAMILIES)) {
    findings.push(
      await timedFit(`${family}, joint margins, Swiss rainfall`, swiss, { family, margins: TRENDS }, terms),
    );
  }
  return findings;
}

export async function run(): Promise<Finding[]> {
  const sites = scatter(300, 100);
  const network = blockMaxima(simulate(sites, { fixed: { ...STORMS, location: 30, scale: 10, shape: 0.1 } }, 50));
  const terms = { model: 'brown', recorded: 12.7, factor: 25 };
  const drawing = cpuSeconds(() => simulate(sites, { fixed: STORMS }, 50));
  return [
    ...(await swissFits()),
    await timedFit('brown-resnick, per-site margins, 300 sites × 50 years', network, {}, terms),
    { what: '50 brown-resnick fields on 300 sites', measured: `${drawing.toFixed(3)} s` },
  ];
}
