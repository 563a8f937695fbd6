// How often the 95% intervals of the 100-year level hold the truth, at the sites and on the kriged map.
import { mean, range } from 'd3-array';
import { numbers, texts } from '../src/contract/tables.js';
import { fromGumbel, type Gev, returnLevel } from '../src/models/extremes/shared/gev-distribution.js';
import type { AnalysisResult } from '../src/models/model.js';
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

/** Independent sites on the unit square, whose location and scale swell together by waves of relative height `relief`. */
function onMap(sites: number, relief: number, networks: number): Finding {
  const random = Random.keyed(2, sites, relief);
  const all = range(networks).flatMap(() => {
    const waves = range(12).map(() => [5 * random.normal(), 5 * random.normal(), 2 * Math.PI * random.uniform()]);
    const truthAt = (x: number, y: number): Gev => {
      const swell = Math.exp(
        (relief * waves.reduce((sum, [u, v, phase]) => sum + Math.cos(u * x + v * y + phase), 0)) / Math.sqrt(6),
      );
      return { location: 30 * swell, scale: 10 * swell, shape: 0.1 };
    };
    const stations = range(sites).map(() => {
      const [x, y] = [random.uniform(), random.uniform()];
      return { x, y, values: drawMaxima(30 + random.integer(40), truthAt(x, y), random) };
    });
    const result = runGev(stations, { ...PERIOD, intervals: 'delta', grid: { nx: 10, ny: 10 } });
    return outcomes(result, (x, y) => returnLevel(100, truthAt(x, y)), true);
  });
  return finding(`map from ${sites} sites, relief ${relief}`, all, 90);
}

export async function run(): Promise<Finding[]> {
  const maps = [
    onMap(5, 0.2, 200),
    onMap(20, 0.2, 100),
    onMap(80, 0, 40),
    onMap(80, 0.2, 40),
    onMap(80, 0.5, 40),
    onMap(1000, 0.2, 5),
  ];
  return [...[-0.2, 0.2].flatMap(atSites), ...maps];
}
