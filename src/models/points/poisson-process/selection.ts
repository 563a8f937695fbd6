// Every subset of the covariates at every resolution, scored and ranked.
import { max, min, range, sort } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import { suggest } from '../../../contract/suggest.js';
import { type Table, TableBuilder } from '../../../contract/tables.js';
import type { Lattice } from '../shared/lattice.js';
import { covariatesOf } from './cells.js';
import { type Criteria, criteriaOf } from './criteria.js';
import { findPeak, Likelihood } from './likelihood.js';
import { type Options, type Selection, selectionOf } from './model.js';
import { type Candidate, poseRegression, type Statements } from './regression.js';

const MAX_OPTIONAL = 12;

const SELECTION = {
  rank: 'integer',
  formula: 'text',
  resolution: 'number',
  dic: 'number',
  lpml: 'number',
  dic_gap: 'number',
  lpml_gap: 'number',
  effective_parameters: 'number',
  reason: 'text',
} as const;

/** A candidate that could not be fitted has a reason in place of criteria. */
export type Scored = Candidate & Partial<Criteria> & { reason?: string };

export function formulaOf({ covariates }: Candidate): string {
  return covariates.join(' + ') || '1';
}

export function wholeFormula(options: Options): Candidate {
  return { covariates: covariatesOf(options), resolution: options.resolution ?? null };
}

/** None without `select`. */
export function candidatesOf(options: Options): Candidate[] {
  const selection = selectionOf(options);
  if (!selection) return [];
  const { covariates, resolution } = wholeFormula(options);
  const stray = selection.keep.find((name) => !covariates.includes(name));
  if (stray !== undefined) {
    throw new InputError(`"select.keep" names "${stray}", which is not in the formula.`, suggest(stray, covariates));
  }
  if (covariates.length === 0) {
    throw new InputError('"select" has no covariates to choose from.', 'List them in "formula", such as elev + grad.');
  }
  if (resolution !== null && selection.resolutions.length > 0) {
    throw new InputError('Both "resolution" and "select.resolutions" are set.', 'Keep one.');
  }
  const optional = covariates.filter((name) => !selection.keep.includes(name) && !Object.hasOwn(options.fixed, name));
  if (optional.length > MAX_OPTIONAL) {
    throw new InputError(
      `${optional.length} covariates have ${2 ** optional.length} subsets, and "select" takes at most ${2 ** MAX_OPTIONAL}.`,
      'Shorten the formula, or list the sure covariates under "select.keep".',
    );
  }
  const resolutions = selection.resolutions.length > 0 ? [...new Set(selection.resolutions)] : [resolution];
  return range(2 ** optional.length).flatMap((bits): Candidate[] => {
    const dropped = optional.filter((_, k) => ((bits >> k) & 1) === 0);
    const subset = covariates.filter((name) => !dropped.includes(name));
    // A model without covariates is the same at every resolution.
    return (subset.length > 0 ? resolutions : [null]).map((size) => ({ covariates: subset, resolution: size }));
  });
}

export function score(candidate: Candidate, shared: { lattice: Lattice; statements: Statements }): Scored {
  try {
    const likelihood = new Likelihood(poseRegression(shared.lattice, candidate, shared.statements));
    const peak = findPeak(likelihood, likelihood.regression.priors);
    if (!peak.converged) return { ...candidate, reason: 'The posterior has no mode. Give the effects normal priors.' };
    return { ...candidate, ...criteriaOf(likelihood, peak) };
  } catch (error) {
    // Coarse pixels can make covariates constant or collinear, which rules out only this candidate.
    if (error instanceof InputError) return { ...candidate, reason: error.message };
    throw error;
  }
}

/** Best first. */
export function ranked(scored: Scored[], criterion: Selection['criterion']): Scored[] {
  return sort(scored, ({ dic, lpml }) => (criterion === 'dic' ? (dic ?? Infinity) : -(lpml ?? -Infinity)));
}

export function selectionTable(ranking: Scored[]): Table {
  const [bestDic, bestLpml] = [min(ranking, ({ dic }) => dic), max(ranking, ({ lpml }) => lpml)] as number[];
  const table = new TableBuilder(SELECTION);
  for (const [k, candidate] of ranking.entries()) {
    const { resolution, dic = Number.NaN, lpml = Number.NaN, effectiveParameters, reason } = candidate;
    table.add({
      rank: reason ? null : k + 1,
      formula: formulaOf(candidate),
      resolution,
      dic,
      lpml,
      dic_gap: dic - bestDic,
      lpml_gap: bestLpml - lpml,
      effective_parameters: effectiveParameters,
      reason,
    });
  }
  return table.build();
}
