// Adds method contrast to the model's other methods, and keeps each to its own keys.
import { InputError } from '../../../../contract/errors.js';
import type { Events } from '../../../data.js';
import type { Implementation } from '../../../model.js';
import { lgcp, type Options } from '../model.js';
import { refuseTime } from '../space-time/implementation.js';
import { contrast } from './implementation.js';
import type { Fitted } from './simulator.js';

type Method = Implementation<Options, Events>;

const OWN_KEYS = ['method', 'contrast', 'formula', 'correlation', 'smooth', 'population_smoothing', 'fixed', 'grid'];

function requireOwnKeys(options: Options): void {
  if (options.method !== 'contrast') {
    if (!options.contrast && options.correlation !== 'cardinal-sine') return;
    throw new InputError(
      `"${options.contrast ? 'contrast' : 'correlation: cardinal-sine'}" does not apply to method ${options.method}.`,
      'Remove it, or set "method: contrast".',
    );
  }
  const usual = lgcp.options.parse({});
  const keys = Object.keys(lgcp.options.shape) as (keyof Options)[];
  const stray = keys.find(
    (key) => !OWN_KEYS.includes(key) && JSON.stringify(options[key]) !== JSON.stringify(usual[key]),
  );
  if (stray === undefined) return;
  throw new InputError(
    `"${stray}" does not apply to method contrast, which measures clustering and makes no map.`,
    'Remove the key, or choose another method.',
  );
}

export function withContrast(others: Method): Method {
  const methodOf = (options: Options): Method => {
    requireOwnKeys(options);
    refuseTime(options);
    return options.method === 'contrast' ? contrast : others;
  };
  const drawOthers = others.simulator as NonNullable<Method['simulator']>;
  return {
    check: (input) => methodOf(input.options).check(input),
    plan: (options) => methodOf(options).plan(options),
    simulator: {
      stated: (input) => methodOf(input.options).simulator?.stated(input) ?? null,
      draw: (fitted, request) =>
        (fitted as Partial<Fitted>).method === 'contrast'
          ? contrast.simulator.draw(fitted as Fitted, request)
          : drawOthers.draw(fitted, request),
    },
  };
}
