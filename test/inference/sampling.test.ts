import { expect, test } from 'vitest';
import { summariseDraws } from '../../src/inference/diagnostics/summarise.js';
import { advanceChain, startChain } from '../../src/inference/sampling/chain.js';
import { sampleInMemory } from '../../src/inference/sampling/posterior.js';
import { mean } from '../../src/numerics/moments.js';
import { normalCdf, Z_95 } from '../../src/numerics/normal.js';
import { Random } from '../../src/numerics/random.js';
import { decode, encode } from '../../src/store/codec.js';

const SETTINGS = { chains: 4, min_ess: 400, max_rhat: 1.01, max_draws: 20_000 };

/** Independent AR(1) series, each stationary at N(3, 0.5²), so that every summary has a closed form. */
function autoregression(correlation, length = 1, overrides = {}) {
  return {
    parameters: ['first'],
    probes: [],
    fields: { all: { length, inverseLink: 'exp', thresholds: [3.5] } },
    warmup: 200,
    init: (random) => new Float64Array(length).map(() => 3 + 2 * random.normal()),
    step(position, random) {
      for (let k = 0; k < length; k++) {
        position[k] = 3 + correlation * (position[k] - 3) + 0.5 * Math.sqrt(1 - correlation ** 2) * random.normal();
      }
      return false;
    },
    observe: (position) => ({ scalars: position, fields: { all: position } }),
    snapshots: { count: 10, take: (position) => position[0] },
    ...overrides,
  };
}

test('streamed field summaries match the closed forms', () => {
  const { fields, convergence } = sampleInMemory(autoregression(0.5, 400), { ...SETTINGS, min_ess: 2000 }, [1]);
  const { mean: centre, sd, lower, upper, linked, exceedance, ess } = fields.all;
  const averages = [centre, sd, lower, upper, exceedance[0]].map(mean);
  const exact = [3, 0.5, 3 - 0.5 * Z_95, 3 + 0.5 * Z_95, normalCdf(-1)];
  for (const [k, average] of averages.entries()) expect(Math.abs(average - exact[k])).toBeLessThan(0.01);
  expect(mean(linked.mean) / Math.exp(3 + 0.125)).toBeCloseTo(1, 2);
  // An AR(1) series has (1 - ρ)/(1 + ρ) effective draws for each.
  expect(mean(ess) / ((4 * convergence.draws) / 3)).toBeCloseTo(1, 1);
});

test('a chain that is stored and resumed equals an unbroken one, and does not grow with its draws', () => {
  const sampler = autoregression(0.5, 20);
  const unbroken = startChain(sampler, [1]);
  const whole = advanceChain(sampler, unbroken, 1000);
  let resumed = startChain(sampler, [1]);
  const [pieces, sizes] = [[], []];
  while (resumed.iteration < 1200) {
    pieces.push(...advanceChain(sampler, resumed, 1000, () => resumed.iteration % 77 === 0));
    sizes.push(encode(resumed).length);
    resumed = decode(encode(resumed));
  }
  expect(resumed).toEqual(unbroken);
  expect(pieces).toEqual([...whole]);
  expect(sizes.at(-1)).toBeLessThan(1.05 * sizes[3]);
  expect(unbroken.snapshots).toEqual([0, 1, 2, 3, 4, 5, 6, 7].map((k) => whole[128 * k]));
});

test('slow chains are extended until they pass, or fail by name when the budget ends', () => {
  const passed = sampleInMemory(autoregression(0.95), SETTINGS, [1]);
  expect(passed.convergence.problem).toBeNull();
  expect(passed.parameters.first.essBulk).toBeGreaterThanOrEqual(400);
  const failed = sampleInMemory(autoregression(0.95), { ...SETTINGS, max_draws: 300 }, [1]);
  expect(failed.convergence.problem).toMatch(
    /After 300 draws.*first \(R-hat 1\.\d+, ESS \d+\)\. Raise mcmc\.max_draws/,
  );
});

test('one frozen chain in four fails, even where it sits at the centre', () => {
  const moving = autoregression(0);
  let started = 0;
  const sampler = autoregression(0, 1, {
    init: () => Float64Array.of(3, started++),
    step: (position, random) => position[1] > 0 && moving.step(position, random),
  });
  const { convergence } = sampleInMemory(sampler, { ...SETTINGS, max_draws: 500 }, [1]);
  expect(convergence.problem).toContain('first (a chain never moved)');
});

test('frequent divergences fail chains that otherwise pass', () => {
  const { step } = autoregression(0);
  const sampler = autoregression(0, 1, {
    step: (position, random, iteration) => step(position, random) || iteration % 20 === 0,
  });
  expect(sampleInMemory(sampler, SETTINGS, [1]).convergence.problem).toMatch(/^\d+ of \d+ moves diverged/);
});

test('draws scaled by 1e-20 get the same diagnostics', () => {
  const random = Random.keyed(1);
  const chains = [0, 0, 0, 0.5].map((shift) => new Float64Array(201).map(() => shift + random.normal()));
  const plain = summariseDraws(chains);
  const tiny = summariseDraws(chains.map((chain) => chain.map((draw) => draw * 1e-20)));
  expect(plain.rhat).toBeGreaterThan(1.01);
  for (const key of ['rhat', 'essBulk', 'essTail']) expect(tiny[key]).toBeCloseTo(plain[key], 9);
  expect(tiny.mcse / plain.mcse / 1e-20).toBeCloseTo(1, 9);
});
