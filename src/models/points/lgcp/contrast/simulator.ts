import { concatDoubles, type Table } from '../../../../contract/tables.js';
import { Random } from '../../../../numerics/random.js';
import type { Events } from '../../../data.js';
import type { Simulator } from '../../../model.js';
import type { Options } from '../model.js';
import { type Candidate, candidatesOf, parameterNames } from './candidates.js';
import { requireSoundValues } from './checks.js';
import { patternDrawer } from './patterns.js';
import type { Values } from './processes.js';
import { poseStudy, type Study } from './study.js';

export interface Fitted {
  method: 'contrast';
  study: Study;
  candidate: Candidate;
  values: Values;
}

/** Setting up a field costs several draws. */
const drawers = new WeakMap<Fitted, ReturnType<typeof patternDrawer>>();

export const simulator: Simulator<Options, Events, Fitted> = {
  stated({ data, options }) {
    const study = poseStudy(data, options);
    requireSoundValues(study);
    const candidate = candidatesOf(study)
      .filter(({ process }, k) => k === 0 || process === 'multitype')
      .findLast((some) => parameterNames(study, some).every((name) => name in study.fixed));
    return candidate ? { method: 'contrast', study, candidate, values: study.fixed } : null;
  },

  draw(fitted, { seed, replicate }): Table {
    const { study, candidate, values } = fitted;
    const demands = candidate.groups.map(({ count }) => ({
      share: 1,
      most: Infinity,
      count: study.settings.conditional ? count : null,
    }));
    const drawer = drawers.get(fitted) ?? patternDrawer(study, candidate, values, demands);
    drawers.set(fitted, drawer);
    const samples = drawer(Random.keyed(seed, 'lgcp', replicate));
    const [east, north] = study.lattice.geographic ? ['lon', 'lat'] : ['x', 'y'];
    const [x, y] = [concatDoubles(samples.map(({ x }) => x)), concatDoubles(samples.map(({ y }) => y))];
    const table: Table = {
      schema: { [east]: 'number', [north]: 'number' },
      length: x.length,
      columns: { [east]: x, [north]: y },
    };
    if (candidate.process !== 'multitype') return table;
    const type = samples.flatMap((sample, k) => Array.from(sample.x, () => study.types[k].name));
    return { ...table, schema: { ...table.schema, type: 'text' }, columns: { ...table.columns, type } };
  },
};
