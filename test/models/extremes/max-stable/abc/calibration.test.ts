import { mean, range, sort } from 'd3-array';
import { expect, test } from 'vitest';
import { prepare } from '../../../../../src/models/extremes/max-stable/abc/analysis.js';
import { priorPoints } from '../../../../../src/models/extremes/max-stable/abc/prior.js';
import { DatasetSimulator } from '../../../../../src/models/extremes/max-stable/abc/simulator.js';
import { distanceBetween, summarise } from '../../../../../src/models/extremes/max-stable/abc/summary.js';
import { Random } from '../../../../../src/numerics/random.js';
import { inputOf, scatter, simulate } from '../../../../../validate/max-stable-runs.js';
import { blockMaxima } from '../../../../../validate/site-views.js';

const [REPLICATES, SIMULATIONS, KEPT] = [150, 5000, 100];

test('with unknown margins, a truth from the prior is uniform among the closest simulations', () => {
  const sites = scatter(6, 100);
  const keys = {
    method: 'abc',
    fixed: { smooth: 1 },
    priors: { range: { family: 'log-normal', median: 40, log_sd: 1 } },
  };
  const experimentAt = (truth, seed) => {
    const stations = simulate(
      sites,
      { fixed: { range: truth, smooth: 1, location: 30, scale: 8, shape: 0.1 } },
      50,
      seed,
    );
    return prepare(inputOf(blockMaxima(stations), keys)).experiment;
  };
  const { design, prior, summary } = experimentAt(40, 0);
  const [simulator, random] = [new DatasetSimulator(design), Random.keyed(1)];
  simulator.seed(random);
  const table = priorPoints(prior, SIMULATIONS).map((point) => {
    simulator.simulate(point);
    return { reach: prior.dependence.unit * Math.exp(point[0]), summary: summarise(summary, simulator.statistics()) };
  });
  const shares = range(REPLICATES).map((seed) => {
    const truth = 40 * Math.exp(random.normal());
    const { observed } = experimentAt(truth, seed + 1);
    const kept = sort(table, (row) => distanceBetween(summary, row.summary, observed)).slice(0, KEPT);
    return mean(kept, ({ reach }) => +(reach < truth));
  });
  expect(Math.abs(mean(shares) - 0.5)).toBeLessThan(3 * Math.sqrt(1 / 12 / REPLICATES));
  expect(Math.abs(mean(shares, (share) => +(Math.abs(share - 0.5) < 0.4)) - 0.8)).toBeLessThan(
    3 * Math.sqrt(0.16 / REPLICATES),
  );
});
