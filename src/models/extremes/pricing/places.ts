// The places that the contracts and the areas name, among the data's sites and those of `predict_at`.
import { range } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import { suggest } from '../../../contract/suggest.js';
import type { BlockMaxima, Sites } from '../../data.js';
import type { AnalysisInput } from '../../model.js';
import type { Options } from './options.js';

export type Input = AnalysisInput<Options, BlockMaxima>;

export interface Place {
  id: string;
  x: number;
  y: number;
  /** Its row among the data's sites if it is gauged, and else in `predict_at`. */
  row: number;
  gauged: boolean;
  /** 0 unless it counts towards the exposed area. */
  area: number;
}

const MAX_PLACES = 1000;
const MAX_IDS_LISTED = 30;

function areasOf({ options, data, predictAt }: Input): Map<string, number> {
  if (!options.exposed_area) return new Map();
  const { column } = options.exposed_area;
  const files = [predictAt, data.sites].filter((sites): sites is Sites => sites !== null);
  const sites = files.find(({ covariates }) => column === undefined || Object.hasOwn(covariates, column));
  if (!sites) {
    const cure = suggest(String(column), [...new Set(files.flatMap(({ covariates }) => Object.keys(covariates)))]);
    throw new InputError(`"exposed_area" names "${column}", which is no column of the sites or of "predict_at".`, cure);
  }
  const areas = column === undefined ? sites.x.map(() => 1) : sites.covariates[column];
  const wrong = areas.findIndex((area) => !(area >= 0));
  if (wrong >= 0 || areas.every((area) => area === 0)) {
    const cause = wrong >= 0 ? `is missing or negative at "${sites.id[wrong]}"` : 'is 0 everywhere';
    throw new InputError(`The area "${column}" ${cause}.`, 'Give each place its area, or 0 to leave it out.');
  }
  return new Map(range(areas.length).flatMap((row) => (areas[row] > 0 ? [[sites.id[row], areas[row]]] : [])));
}

function placeNamed({ data: { sites }, predictAt }: Input, id: string): Omit<Place, 'area'> {
  const [own, other] = [sites.id.indexOf(id), predictAt?.id.indexOf(id) ?? -1];
  const gauged = own >= 0 && { id, x: sites.x[own], y: sites.y[own], row: own, gauged: true };
  const ungauged = predictAt && other >= 0 && { id, x: predictAt.x[other], y: predictAt.y[other], row: other };
  if (gauged && ungauged && Math.hypot(gauged.x - ungauged.x, gauged.y - ungauged.y) > 1e-6) {
    throw new InputError(`"${id}" is a site of the data, and another place in "predict_at".`, 'Rename the second.');
  }
  if (gauged) return gauged;
  if (ungauged) return { ...ungauged, gauged: false };
  const ids = [...sites.id, ...(predictAt?.id ?? [])];
  const choice = ids.length > MAX_IDS_LISTED ? `Check its id: they look like "${ids[0]}".` : suggest(id, ids);
  throw new InputError(
    `A contract is at "${id}", which is not a site of the data.`,
    `${choice} List ungauged places in a "predict_at" file.`,
  );
}

/** Those of the contracts come first. */
export function placesOf(input: Input): Place[] {
  const areas = areasOf(input);
  const ids = new Set([...input.options.contracts.map(({ site }) => String(site)), ...areas.keys()]);
  if (ids.size > MAX_PLACES) {
    throw new InputError(
      `The contracts and areas lie at ${ids.size} places, and the limit is ${MAX_PLACES}.`,
      'Merge the areas into fewer places, listed in a "predict_at" file.',
    );
  }
  return [...ids].map((id) => ({ ...placeNamed(input, id), area: areas.get(id) ?? 0 }));
}
