import type { DatasetSummary } from '../contract/manifest.js';
import type { Region } from '../models/data.js';
import type { Reading } from './dataset.js';

export function summarise(
  found: Pick<DatasetSummary, 'rows' | 'sites' | 'period'>,
  { unit, geographic }: Region,
  { spec, ground, notes, warnings }: Reading,
): DatasetSummary {
  return {
    kind: spec.kind,
    ...found,
    unit,
    geographic,
    crs: ground?.name ?? null,
    distance_unit: geographic ? 'km' : (ground?.distanceUnit ?? null),
    notes: [...notes],
    warnings: [...warnings],
  };
}
