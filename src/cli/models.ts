import { z } from 'zod';
import { InputError } from '../contract/errors.js';
import { suggest } from '../contract/suggest.js';
import type { Model } from '../models/model.js';
import { MODELS } from '../models/registry.js';
import { columns } from './summary.js';

export function models(only?: string): void {
  const chosen = MODELS.filter(({ name }) => only === undefined || name === only);
  if (chosen.length === 0) {
    const names = MODELS.map(({ name }) => name);
    throw new InputError(`There is no model "${only}".`, suggest(String(only), names));
  }
  console.log(chosen.map(describeModel).join('\n\n'));
}

function describeModel({ name, kind, summary, options }: Model): string {
  const { properties = {} } = z.toJSONSchema(options, { io: 'input', unrepresentable: 'any' });
  const rows = Object.entries(properties as Record<string, z.core.JSONSchema.JSONSchema>).map(([key, option]) => {
    const choices = option.enum ? ` [${option.enum.join(', ')}]` : '';
    const preset = typeof option.default === 'string' ? option.default : JSON.stringify(option.default);
    return [`  ${key}`, `${option.description ?? ''}${choices}${preset ? ` (default: ${preset})` : ''}`];
  });
  return [`${name} (${kind}): ${summary}`, ...columns(rows)].join('\n');
}
