import type { Model } from './model.js';

export const MODELS: readonly Model[] = [];

export function modelNamed(name: string): Model {
  const model = MODELS.find((candidate) => candidate.name === name);
  if (!model) throw new Error(`This version of Tailwatch has no model "${name}".`);
  return model;
}
