import { gev } from './extremes/gev/model.js';
import { gpd } from './extremes/gpd/model.js';
import { latentGev } from './extremes/latent-gev/model.js';
import { maxStable } from './extremes/max-stable/model.js';
import { pricing } from './extremes/pricing/model.js';
import { skewT } from './extremes/skew-t/model.js';
import type { Model } from './model.js';
import { lgcp } from './points/lgcp/model.js';
import { poissonProcess } from './points/poisson-process/model.js';
import { geoadditive } from './surveys/geoadditive/model.js';
import { glsm } from './surveys/glsm/model.js';

export const MODELS: readonly Model[] = [
  gev,
  gpd,
  maxStable,
  latentGev,
  skewT,
  pricing,
  lgcp,
  poissonProcess,
  glsm,
  geoadditive,
];

export function modelNamed(name: string): Model {
  const model = MODELS.find((candidate) => candidate.name === name);
  if (!model) throw new Error(`This version of Tailwatch has no model "${name}".`);
  return model;
}
