// How often the 95% intervals of the 100-year level hold the truth, at the sites and on the kriged map.
import { mean, range } from 'd3-array';
import { numbers, texts } from '../src/contract/tables.js';
import { fromGumbel, type Gev, gevQuantile, returnLevel } from '../src/models/extremes/shared/gev-distribution.js';
import type { AnalysisResult } from '../src/models/model.js';
import { normalCdf } from '../src/numerics/normal.js';
import { Random } from '../src/numerics/random.js';
import { drawMaxima, drawPeaks, runGev, runGpd } from './site-views.js';
import type { Finding } from './studies.js';

const PERIOD = { return_periods: [100] };

interface Outcome {
  covered: number;
  /** As a share of the truth. */
  error: number;
}

/** An empty limit is an unbounded one. */
function outcomes({ tables }: AnalysisResult, truthAt: (x: number, y: number) => number, onGrid: boolean): Outcome[] {
  const [x, y, estimate, lower, upper] = ['x', 'y', 'estimate', 'lower', 'upper'].map((name) =>
    numbers(tables.predictions, name),
  );
  return texts(tables.predictions, 'site').flatMap((site, row) => {
    const truth = truthAt(x[row], y[row]);
    const covered = Number(!(truth < lower[row] || truth > upper[row]));
    return (site === null) === onGrid ? [{ covered, error: estimate[row] / truth - 1 }] : [];
  });
}

function finding(what: string, all: Outcome[], least?: number): Finding {
  const [coverage, bias] = [mean(all, ({ covered }) => covered) ?? 0, mean(all, ({ error }) => error) ?? 0];
  const measured = `${(100 * coverage).toFixed(1)}% covered, bias ${(100 * bias).toFixed(1)}%`;
  return least ? { what, measured, target: `at least ${least}%`, holds: 100 * coverage >= least } : { what, measured };
}

function atSites(shape: number): Finding[] {
  const random = Random.keyed(1, shape);
  const truth = { location: 30, scale: 10, shape };
  const maxima = range(1000).map(() => ({ values: drawMaxima(50, truth, random) }));
  const ofMaxima = (count: number, keys: object): Outcome[] =>
    outcomes(runGev(maxima.slice(0, count), { ...PERIOD, ...keys }), () => returnLevel(100, truth), false);
  const days = range(500).map(() => ({ values: drawPeaks(3653, truth, random) }));
  const ofPeaks = outcomes(runGpd(days, PERIOD), () => fromGumbel(Math.log(36525), truth), false);
  return [
    finding(`shape ${shape}, 50 maxima, profile`, ofMaxima(1000, {}), 92),
    finding(`shape ${shape}, 50 maxima, delta`, ofMaxima(1000, { intervals: 'delta' })),
    finding(`shape ${shape}, 50 maxima, bootstrap`, ofMaxima(150, { intervals: 'bootstrap' })),
    finding(`shape ${shape}, 50 maxima, L-moments`, ofMaxima(300, { method: 'lmoments' })),
    finding(`shape ${shape}, 10 years of days, gpd profile`, ofPeaks, 92),
  ];
}

/** A nearly Gaussian field of unit variance, as a sum of random waves. */
function waveField(frequency: number, random: Random): (x: number, y: number) => number {
  const waves = range(18).map(() => [
    frequency * random.normal(),
    frequency * random.normal(),
    2 * Math.PI * random.uniform(),
  ]);
  return (x, y) => waves.reduce((sum, [u, v, phase]) => sum + Math.cos(u * x + v * y + phase), 0) / 3;
}

/**
 * Sites on the unit square, whose location and scale swell together by a relative `relief`.
 * They are independent, or share storms of width `storm`.
 */
function onMap(sites: number, relief: number, networks: number, storm = 0): Finding {
  const random = Random.keyed(2, sites, relief);
  const all = range(networks).flatMap(() => {
    const terrain = waveField(5, random);
    const truthAt = (x: number, y: number): Gev => {
      const swell = Math.exp(relief * terrain(x, y));
      return { location: 30 * swell, scale: 10 * swell, shape: 0.1 };
    };
    const years = storm > 0 ? range(50).map(() => waveField(1 / storm, random)) : null;
    const stations = range(sites).map(() => {
      const [x, y] = [random.uniform(), random.uniform()];
      const truth = truthAt(x, y);
      const shared = years?.map((year) => gevQuantile(normalCdf(year(x, y)), truth));
      return { x, y, values: shared ?? drawMaxima(30 + random.integer(40), truth, random) };
    });
    const result = runGev(stations, { ...PERIOD, intervals: 'delta', grid: { nx: 10, ny: 10 } });
    return outcomes(result, (x, y) => returnLevel(100, truthAt(x, y)), true);
  });
  // Storms as wide as the network leave one effective site, whose symmetric interval is known to fall short.
  return finding(`map from ${sites} sites, relief ${relief}, storm width ${storm}`, all, storm < 1 ? 90 : undefined);
}

export async function run(): Promise<Finding[]> {
  const maps = [
    onMap(5, 0.2, 200),
    onMap(20, 0.2, 100),
    onMap(80, 0, 40),
    onMap(80, 0.2, 40),
    onMap(80, 0.5, 40),
    onMap(1000, 0.2, 5),
    onMap(60, 0.2, 40, 0.3),
    onMap(60, 0.2, 40, 1),
  ];
  return [...[-0.2, 0.2].flatMap(atSites), ...maps];
}
