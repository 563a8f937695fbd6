// Sets analyses of one dataset side by side, where they report the same criterion.
import { flatGroup, min, sort, sum } from 'd3-array';
import { numbers, texts } from '../../contract/tables.js';
import { countOf, formatNumber } from '../format.js';
import { type Markup, markup } from '../markup.js';
import type { DrawnAnalysis } from './analysis-section.js';
import { formatCell, htmlTable, sentences, subsection } from './elements.js';

interface Score {
  analysis: DrawnAnalysis;
  criterion: string;
  /** Null for the whole network. */
  site: string | null;
  n: number;
  value: number;
}

const CAUTION =
  'Smaller is better, and a difference of a few units means little. The values can be compared only if the analyses ' +
  'explain the same observations in the same way: the same blocks, thresholds, pairs of sites, grid and likelihood. ' +
  'Equal n does not prove that, so check the settings. The best of several models may still fit badly.';

export function comparisonSection(analyses: DrawnAnalysis[]): Markup | null {
  const scores = analyses.filter(({ summary }) => summary.status === 'passed').flatMap(scoresOf);
  const groups = flatGroup(
    scores,
    ({ analysis }) => analysis.summary.data,
    ({ criterion }) => criterion,
    ({ site }) => site === null,
  );
  const parts = groups.flatMap(
    ([data, criterion, , members]) => subsection(`Dataset ${data}, by ${criterion}`, compare(criterion, members)) ?? [],
  );
  if (parts.length === 0) return null;
  return markup`<section id="comparison"><h2>Model comparison</h2><p>${CAUTION}</p>${parts}</section>`;
}

function scoresOf(analysis: DrawnAnalysis): Score[] {
  const { fits } = analysis.tables;
  const [sites, n, values] = [texts(fits, 'site'), numbers(fits, 'n'), numbers(fits, 'criterion_value')];
  return texts(fits, 'criterion').flatMap((criterion, row) =>
    criterion !== null && Number.isFinite(values[row])
      ? [{ analysis, criterion, site: sites[row], n: n[row], value: values[row] }]
      : [],
  );
}

/** Fits at each site are summed over the sites that every analysis fitted. */
function compare(criterion: string, scores: Score[]): Markup | null {
  const rivals = new Set(scores.map(({ analysis }) => analysis)).size;
  const shared = flatGroup(scores, ({ site }) => site)
    .map(([, atSite]) => atSite)
    .filter(({ length }) => length === rivals);
  if (rivals < 2 || shared.length === 0) return null;
  const isAlike = shared.every((atSite) => atSite.every(({ n }) => Object.is(n, atSite[0].n)));
  const totals = flatGroup(shared.flat(), ({ analysis }) => analysis.name).map(([name, own]) => ({
    name,
    model: own[0].analysis.summary.model,
    n: sum(own, ({ n }) => n),
    value: sum(own, ({ value }) => value),
  }));
  const best = min(totals, ({ value }) => value) ?? Number.NaN;
  const table = htmlTable(isAlike ? sort(totals, ({ value }) => value) : totals, [
    { heading: 'Analysis', kind: 'name', cell: ({ name }) => name },
    { heading: 'Model', kind: 'name', cell: ({ model }) => model },
    { heading: 'n', kind: 'number', cell: ({ n }) => formatNumber(n) },
    { heading: criterion, kind: 'number', cell: ({ value }) => formatCell(value) },
    { heading: 'Above the smallest', kind: 'number', cell: ({ value }) => (isAlike ? formatCell(value - best) : null) },
  ]);
  const summed = `Summed over the ${countOf(shared.length, 'site')} that every analysis fitted. Neighbours are not independent, so the sum overstates the evidence.`;
  const unlike = 'These analyses used different numbers of observations, so their values cannot be compared.';
  return markup`${sentences(isAlike ? [] : [unlike], 'warnings')}${table}${sentences(shared.length > 1 ? [summed] : [], 'notes')}`;
}
