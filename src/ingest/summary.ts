import type { DatasetSummary } from '../contract/manifest.js';
import type { Region } from '../models/data.js';
import { crsName } from './coordinates.js';
import type { Reading } from './dataset.js';

export function summarise(
  found: Pick<DatasetSummary, 'rows' | 'sites' | 'period'>,
  { unit, geographic }: Region,
  { spec, windowUnit, notes, warnings }: Reading,
): DatasetSummary {
  return {
    kind: spec.kind,
    ...found,
    unit,
    geographic,
    crs: crsName(spec),
    distance_unit: geographic ? 'km' : (spec.distance_unit ?? windowUnit ?? null),
    notes: [...notes],
    warnings: [...warnings],
  };
}
