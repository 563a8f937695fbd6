import { range } from 'd3-array';
import { Random } from '../../../../src/numerics/random.js';
import { runLatentGev } from '../../../../validate/latent-gev-runs.js';
import { blockMaxima, drawMaxima } from '../../../../validate/site-views.js';

export const truthAt = (x: number, y: number, shape = 0.1) => ({
  location: 30 + 0.1 * x + 3 * Math.sin(y / 30),
  scale: 5,
  shape,
});

export function stations(count = 10, years = 30, shape = 0.1) {
  const random = Random.keyed(3, 'latent');
  return range(count).map(() => {
    const [x, y] = [100 * random.uniform(), 100 * random.uniform()];
    return { x, y, values: drawMaxima(years, truthAt(x, y, shape), random) };
  });
}

export const BRIEF = { chains: 2, min_ess: 80, max_rhat: 1.1 };

export function analyse(network, keys = {}, changes = {}, predictAt = null) {
  const data = { ...blockMaxima(network), ...changes };
  return runLatentGev(data, { grid: { nx: 3, ny: 3 }, mcmc: BRIEF, ...keys }, predictAt);
}
