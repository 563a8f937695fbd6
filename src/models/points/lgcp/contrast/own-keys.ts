// Keeps method contrast and the other methods each to their own keys.
import { InputError } from '../../../../contract/errors.js';
import { lgcp, type Options } from '../model.js';

const OWN_KEYS = ['method', 'contrast', 'formula', 'correlation', 'smooth', 'population_smoothing', 'fixed', 'grid'];

export function requireOwnKeys(options: Options): void {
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
