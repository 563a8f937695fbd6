import { groups, mean, range } from 'd3-array';
import type { Points } from '../../../contract/geometry.js';
import type { Sites } from '../../data.js';
import type { Problem } from './problem.js';
import type { TrendRows } from './trend.js';

/** The sites that predictions are written for. Rows that share an id and a place are one, with their mean covariates. */
export interface ReportedSites extends Points, TrendRows {
  id: string[];
  place: Int32Array;
}

export function reportedSites({ survey, trend, rows }: Problem, { id, x, y }: Sites): ReportedSites {
  const members = groups(range(id.length), (row) => `${survey.place[row]} ${id[row]}`).map(([, site]) => site);
  const p = trend.names.length;
  return {
    id: members.map(([row]) => id[row]),
    x: Float64Array.from(members, ([row]) => x[row]),
    y: Float64Array.from(members, ([row]) => y[row]),
    place: Int32Array.from(members, ([row]) => survey.place[row]),
    offset: Float64Array.from(members, (site) => mean(site, (row) => rows.offset[row]) ?? 0),
    matrix: Float64Array.from(
      members.flatMap((site) => range(p).map((k) => mean(site, (row) => rows.matrix[row * p + k]) ?? 0)),
    ),
  };
}
