// The pricing model run in memory on a source's fitted value.
import type { BlockMaxima, Sites } from '../src/models/data.js';
import { implementation } from '../src/models/extremes/pricing/implementation.js';
import { pricing } from '../src/models/extremes/pricing/model.js';
import { runInMemory } from '../src/models/in-memory.js';
import type { AnalysisResult } from '../src/models/model.js';

export function runPricing(
  data: BlockMaxima,
  fitted: unknown,
  keys: object,
  { seed = 1, predictAt = null }: { seed?: number; predictAt?: Sites | null } = {},
): AnalysisResult<null> {
  const options = pricing.options.parse({ from: 'source', ...keys });
  const input = { name: 'cover', seed, options, data, predictAt, upstream: { source: fitted } };
  return runInMemory(implementation.plan(options), input);
}
