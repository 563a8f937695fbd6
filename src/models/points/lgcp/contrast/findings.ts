// What the fits mean, and what casts doubt on them, in plain sentences.
import { least, sum } from 'd3-array';
import type { Points } from '../../../../contract/geometry.js';
import { embed, NEGLIGIBLE_CLIPPING } from '../../../../spatial/circulant.js';
import { rounded } from '../../../shared/rounded.js';
import { casesIn } from '../../shared/wording.js';
import { type Candidate, candidatesOf } from './candidates.js';
import { fieldGrid, NEGLIGIBLE_SILL } from './fields.js';
import { pairPrefix, pairsOf, termsOf } from './multitype.js';
import type { Estimate, Outcome } from './outcome.js';
import { covariancesOf } from './patterns.js';
import { familyOf } from './processes.js';
import type { Study } from './study.js';
import type { Statistic } from './summaries.js';

export const PROCESS_NAMES: Record<Candidate['process'], string> = {
  lgcp: 'log-Gaussian Cox process',
  thomas: 'Thomas process',
  'matern-cluster': 'Matérn cluster process',
  poisson: 'Poisson process',
  multitype: 'multitype process',
};

const CURVE_NAMES: Partial<Record<Statistic, string>> = {
  pair_correlation: 'the pair correlation',
  third_order: 'the third-order statistic',
};

const LEVEL = 0.05;
const FEW_CASES = 50;
/** Shares, of the cases, the area or the simulations, beyond which something deserves a warning. */
const NOTABLE = { repeated: 0.02, empty: 0.05, lost: 0.05 };
/** Weights this uneven leave a quarter of the cases' worth. */
const UNEVEN = 4;
const FEWEST_CELLS_PER_REACH = 4;

const lengthIn = ({ lattice }: Study, value: number): string => `${rounded(value)}${lattice.geographic ? ' km' : ''}`;

function stated({ estimate, lower, upper }: Estimate): string {
  const interval =
    lower === undefined || upper === undefined ? '' : ` (95% interval ${rounded(lower)} to ${rounded(upper)})`;
  return `${rounded(estimate)}${interval}`;
}

export function describePlan(study: Study): string[] {
  const { settings, all, types, fitted, lattice } = study;
  const [main, ...others] = candidatesOf(study).map(({ process }) => PROCESS_NAMES[process]);
  return [
    `Fit a ${main} to ${casesIn(all.count)} by minimum contrast on ${settings.statistic === 'K' ? 'K' : 'the pair correlation'}, ` +
      `at distances up to ${lengthIn(study, fitted[fitted.length - 1])}. The trend has ${lattice.grid.nx} × ${lattice.grid.ny} cells.`,
    ...(others.length > 0 ? [`Also fit: ${others.join(', ')}.`] : []),
    ...(types.length > 0 ? [`The types are ${types.map(({ name, count }) => `${name} (${count})`).join(', ')}.`] : []),
    `Draw ${settings.simulations} patterns from each fit, for envelopes and intervals.`,
    ...study.warnings,
  ];
}

function againstChance(study: Study, { curves: [{ test, distances }] }: Outcome): string[] {
  if (!test) return [];
  const p = `p = ${rounded(test.pValue, 2)}`;
  if (test.pValue > LEVEL) return [`The cases cluster no more than independent cases might by chance (${p}).`];
  const how = test.above ? 'cluster more' : 'are more evenly spaced';
  return [
    `The cases ${how} than independent cases would (${p}), most clearly within ${lengthIn(study, distances[test.worst])}.`,
  ];
}

function parameterFindings(study: Study, { process, estimates }: Outcome): string[] {
  const effects = study.design.columns.map(
    (name) => `Each unit of ${name} adds ${stated(estimates[name])} to the log intensity.`,
  );
  if (process !== 'lgcp') {
    const { cluster_size, scale } = estimates;
    return [`A cluster has ${stated(cluster_size)} cases on average, and its scale is ${stated(scale)}.`, ...effects];
  }
  if (estimates.sigma.estimate ** 2 < NEGLIGIBLE_SILL)
    return ['The fit finds no clustering beyond the trend.', ...effects];
  const reach = lengthIn(study, estimates.range.estimate * familyOf(process, study).reach);
  return [
    `The log relative risk has standard deviation ${stated(estimates.sigma)}.`,
    `The range is ${stated(estimates.range)}, so places over ${reach} apart are nearly unrelated.`,
    ...effects,
  ];
}

/** The least p-value among the curves is multiplied by their number  (Bonferroni). */
function checkFinding({ process, curves, replicates }: Outcome): string[] {
  const tested = curves.flatMap(({ test, name, statistic }) => (test ? [{ ...test, name, statistic }] : []));
  const worst = least(tested, ({ pValue }) => pValue);
  if (!worst) return [];
  const curve = process === 'multitype' ? worst.name : (CURVE_NAMES[worst.statistic] ?? worst.statistic);
  const [name, p] = [PROCESS_NAMES[process], rounded(worst.pValue, 2)];
  if (worst.pValue > LEVEL / tested.length) {
    if (worst.pValue === 1 / (replicates + 1))
      return [`The cases may differ from the ${name} in ${curve} (p = ${p}); more simulations would tell.`];

    return [
      `The cases look much like patterns drawn from the ${name}: the least p-value of ${tested.length} curves is ${p}.`,
    ];
  }
  return [`The cases differ from patterns drawn from the ${name}, most clearly in ${curve} (p = ${p}).`];
}

function typeFindings(study: Study, { estimates, values }: Outcome): string[] {
  return pairsOf(study)
    .slice(study.types.length)
    .map(([i, j]) => {
      const correlation = estimates[`${pairPrefix(study, i, j)}correlation`];
      const types = `types ${study.types[i].name} and ${study.types[j].name}`;
      if (!correlation) {
        const together = termsOf(study, values, i, j)[0].sill > 0;
        return `One shared field drives ${types} ${together ? 'the same way' : 'in opposite ways'}.`;
      }
      if (Math.abs(correlation.estimate) <= 1)
        return `The log risks of ${types} have correlation ${stated(correlation)}.`;
      return `Cases of ${types} ${correlation.estimate > 0 ? 'attract' : 'avoid'} each other more strongly than correlated risks can explain.`;
    });
}

export function findingsOf(study: Study, outcomes: Outcome[]): string[] {
  const of = (...processes: string[]): Outcome[] => outcomes.filter(({ process }) => processes.includes(process));
  const clustered = of('lgcp', 'thomas', 'matern-cluster');
  const closest = least(clustered, ({ contrast }) => contrast) as Outcome;
  return [
    ...of('poisson').flatMap((outcome) => againstChance(study, outcome)),
    ...parameterFindings(study, outcomes[0]),
    ...clustered.flatMap(checkFinding),
    ...(clustered.length > 1 ? [`The ${PROCESS_NAMES[closest.process]} has the smallest contrast.`] : []),
    ...of('multitype').flatMap((outcome) => [...typeFindings(study, outcome), ...checkFinding(outcome)]),
  ];
}

/** `expected` is the fitted trend. */
export function doubtsAboutCases(study: Study, { x, y }: Points, expected: Float64Array): string[] {
  const { settings, all, lattice } = study;
  const { area, count, exposure } = lattice;
  const repeated = x.length - new Set(Array.from(x, (east, i) => `${east},${y[i]}`)).size;
  const empty = sum(area, (size, cell) => (exposure[cell] > 0 ? 0 : size)) / sum(area);
  const moment = (power: number): number =>
    sum(count, (cases, cell) => cases * (area[cell] / expected[cell]) ** power) / all.count;
  const uneven = moment(2) / moment(1) ** 2;
  return [
    all.count < FEW_CASES && `With only ${casesIn(all.count)}, the estimates and their intervals are rough.`,
    all.count > settings.max_cases &&
      `The curves and the clustering come from a random ${settings.max_cases} of the ${all.count} cases. Raise ` +
        '"contrast.max_cases" to use more.',
    repeated > NOTABLE.repeated * x.length &&
      `${casesIn(repeated)} repeat an earlier location, which looks like strong clustering at the shortest distances. If ` +
        'places were rounded, as to postcodes, set "contrast.min_distance" beyond the rounding.',
    empty > NOTABLE.empty &&
      `No case can occur in ${Math.round(100 * empty)}% of the window, and the edge corrections do not allow for that, so ` +
        'clustering is understated. Cut those parts out of the window.',
    uneven > UNEVEN &&
      `The trend is so uneven that a few cases in sparse places dominate the curves: the ${all.count} count for about ` +
        `${Math.round(all.count / uneven)}. "method: mcmc" uses such data better.`,
  ].filter((doubt) => doubt !== false);
}

function doubtsAboutFields(study: Study, outcome: Outcome): string[] {
  const terms = covariancesOf(study, outcome, outcome.values)
    .flat(2)
    .filter(({ sill }) => Math.abs(sill) > NEGLIGIBLE_SILL);
  if (terms.length === 0) return [];
  const { field, cellsPerReach } = fieldGrid(study, terms);
  const clipped =
    field.correlation.name === 'cardinal-sine'
      ? 0
      : embed(field, [Math.max(...terms.map(({ range }) => range))]).clipped;
  const subject = `A range of the ${PROCESS_NAMES[outcome.process]}`;
  return [
    cellsPerReach < FEWEST_CELLS_PER_REACH &&
      `${subject} is short beside the cells on which it is simulated, so its envelopes and intervals are rough.`,
    clipped > NEGLIGIBLE_CLIPPING &&
      `${subject} is too long to embed exactly, so simulated correlations may be off by ${rounded(clipped, 2)}.`,
  ].filter((doubt) => doubt !== false);
}

export function doubtsAboutFit(study: Study, outcome: Outcome): string[] {
  const { process, atLimit, biased, settled, validity, replicates } = outcome;
  const { simulations } = study.settings;
  const name = PROCESS_NAMES[process];
  return [
    atLimit.length > 0 &&
      `The fit of the ${name} ends on a limit of ${atLimit.join(' and ')}, so its intervals are unreliable. The cases may ` +
        'not cluster, or only at distances far shorter or longer than those fitted. Look at L, and change "max_distance" or the formula.',
    atLimit.length === 0 &&
      process !== 'poisson' &&
      biased.length > 0 &&
      `Patterns drawn from the ${name} seldom give back its ${biased.join(', ')}, so trust neither the estimate nor its ` +
        'interval. The window may hold too few clusters.',
    !settled && `The search for the ${name} did not settle, so a closer fit may exist. Try another "max_distance".`,
    process === 'multitype' &&
      validity?.holds === false &&
      `No process has the fitted covariances between types: their spectral ratio is ${rounded(validity.value)}, and must be at ` +
        'most 1. Simulations weaken the link between types until it is valid. "contrast.factors" always gives a valid fit.',
    replicates < (1 - NOTABLE.lost) * simulations &&
      `${simulations - replicates} of the ${simulations} patterns drawn from the ${name} had too few cases to fit, and are left out.`,
    ...(simulations > 0 ? doubtsAboutFields(study, outcome) : []),
  ].filter((doubt) => doubt !== false);
}
