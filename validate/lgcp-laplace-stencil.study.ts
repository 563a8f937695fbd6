// Table 1 of Taylor and Diggle (2014): Markov fields for the exponential correlation on a torus of 128 × 128.
import { fitStencil } from '../src/models/points/lgcp/laplace/stencil.js';
import { type Embedding, spectralRoots } from '../src/spatial/circulant.js';
import type { Finding } from './studies.js';

/** By range, the mean squared error of the field for radii 1, 2 and 3. */
const PUBLISHED = new Map([
  [0.025, [0.086, 0.014, 0.023]],
  [0.05, [0.174, 0.025, 0.062]],
  [0.1, [0.283, 0.016, 0.042]],
  [0.2, [0.419, 0.031, 0.064]],
]);

export async function run(): Promise<Finding[]> {
  const embedding: Embedding = {
    ...{ nx: 64, ny: 64, dx: 1 / 64, dy: 1 / 64, torus: { nx: 128, ny: 128 } },
    ...{ correlation: { name: 'exponential', smooth: 0 }, levelled: false, clipped: 0 },
  };
  return [...PUBLISHED].map(([range, published]) => {
    const target = spectralRoots(embedding)(range).map((root) => root * root);
    const stencils = [1, 2, 3].map((radius) => fitStencil(embedding, target, radius));
    const errors = stencils.map(({ fieldError }) => fieldError.toFixed(4)).join(', ');
    return {
      what: `range ${range}, mean squared error of the field for radii 1, 2 and 3`,
      measured: `${errors}; correlations off by at most ${stencils.map(({ worst }) => worst.toFixed(4)).join(', ')}`,
      target: `published: ${published.join(', ')}`,
    };
  });
}
