// Simulates networks from the skew-t process, and runs the model on them in memory.
import { range } from 'd3-array';
import { DAY_MS } from '../src/contract/time.js';
import type { Sites, StationSeries } from '../src/models/data.js';
import { implementation } from '../src/models/extremes/skew-t/analysis.js';
import { skewT } from '../src/models/extremes/skew-t/model.js';
import { parametersFrom, type State } from '../src/models/extremes/skew-t/process.js';
import { processSimulator } from '../src/models/extremes/skew-t/simulate.js';
import { networkFor, settingsOf, type Target, targetOf } from '../src/models/extremes/skew-t/target.js';
import { runInMemory } from '../src/models/in-memory.js';
import type { AnalysisResult } from '../src/models/model.js';
import type { Random } from '../src/numerics/random.js';

/** Designs 1 to 3 of Morris et al. (2017, §5.1), where σ² ~ IG(3, 8) is 6 degrees of freedom and a sigma² of 16/6. */
const FIELD = { intercept: 10, range: 1, smooth: 0.5, spatial_share: 0.9 };
const SKEWED = { ...FIELD, skew: 3, dof: 6, sigma: Math.sqrt(16 / 6) };
export const DESIGNS = {
  gaussian: { family: 'gaussian', fixed: { ...FIELD, sigma: Math.SQRT2 } },
  skewed: { fixed: SKEWED },
  partitioned: { knots: 5, fixed: SKEWED },
};

/** Sites that are uniform on [0, 10]², on consecutive days, with noise for values. */
export function noiseSeries(sites: number, days: number, random: Random): StationSeries {
  const [x, y] = range(2).map(() => new Float64Array(sites).map(() => 10 * random.uniform()));
  const step = Float64Array.from(range(days));
  return {
    ...{ view: 'series', geographic: false, unit: null, window: null, covariates: null, rowCovariates: {} },
    sites: { id: range(sites).map((site) => `s${site}`), x, y, covariates: {} },
    times: { step, start: step.map((day) => day * DAY_MS), year: step.map((day) => 1970 + day / 365) },
    value: new Float64Array(sites * days).map(() => random.normal()),
  };
}

export function targetFor(data: StationSeries, keys: object): Target {
  const options = skewT.options.parse(keys);
  const network = networkFor(data, options);
  return targetOf(network, settingsOf(network, options)[0], options);
}

/** `keys` must fix every parameter. */
export function simulatedSeries(layout: StationSeries, keys: object, random: Random): StationSeries & { truth: State } {
  const target = targetFor(layout, keys);
  const truth = processSimulator(target)(parametersFrom(target, target.fixed), random);
  return { ...layout, value: truth.value.slice(), truth };
}

export function runSkewT(data: StationSeries, keys: object, predictAt: Sites | null = null): AnalysisResult {
  const options = skewT.options.parse(keys);
  return runInMemory(implementation.plan(options), { name: 'limit', seed: 1, upstream: {}, options, data, predictAt });
}
