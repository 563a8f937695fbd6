import { range, sum } from 'd3-array';
import { InputError } from '../../../../contract/errors.js';
import { Random } from '../../../../numerics/random.js';
import type { Events } from '../../../data.js';
import type { AnalysisInput, AnalysisResult, Implementation } from '../../../model.js';
import { Plan, type SimulateStage } from '../../../plan.js';
import type { Options } from '../model.js';
import { type Candidate, candidatesOf, type Examined, examine, trendNames } from './candidates.js';
import { requireEnoughCases, requireSoundValues } from './checks.js';
import { describePlan, doubtsAboutCases, doubtsAboutFit, findingsOf } from './findings.js';
import { outcomeOf, type Replicate } from './outcome.js';
import { type Demand, patternDrawer } from './patterns.js';
import { curveLabels, tablesOf } from './results.js';
import { type Fitted, simulator } from './simulator.js';
import { casesOf, poseStudy, type Study } from './study.js';
import { Summariser } from './summaries.js';
import { expectedCases } from './trend.js';

type Input = AnalysisInput<Options, Events>;

/** What the simulations need. */
interface Fits {
  study: Study;
  fits: { candidate: Candidate; fit: Examined }[];
}

interface State extends Fits {
  stream: [number, string];
  doubts: string[];
}

/** A simulated pattern that is many times the size of the observed one is thinned, to bound the time. */
const LARGEST = { times: 4, plus: 1000 };

function checkedStudy({ data, options }: Input): Study {
  const study = poseStudy(data, options);
  requireSoundValues(study);
  requireEnoughCases(study);
  return study;
}

function fitAll(input: Input): State {
  const { data, seed, name } = input;
  const study = checkedStudy(input);
  const summariser = new Summariser(study);
  const cases = casesOf(data, study.lattice);
  const fits = candidatesOf(study).map((candidate) => {
    const groups =
      candidate.process === 'multitype' ? study.types.map((type) => casesOf(data, study.lattice, type.name)) : [cases];
    const samples = groups.map((group) => ({ ...group, share: 1 }));
    // One stream for all, so that rivals are compared on the same thinned cases.
    const fit = examine(study, summariser, candidate, samples, Random.keyed(seed, name, 'observed'));
    if (fit) return { candidate, fit };
    throw new InputError(
      `An effect in the formula has no finite estimate${groups.length > 1 ? ' for one of the types' : ''}: all the cases lie where a covariate is at its extreme.`,
      'Remove that covariate, or state its effect under "fixed".',
    );
  });
  const trend = expectedCases(
    study.lattice,
    trendNames(study, study.all).map((parameter) => fits[0].fit.values[parameter]),
  );
  return { study, fits, stream: [seed, name], doubts: [...study.warnings, ...doubtsAboutCases(study, cases, trend)] };
}

function demandsOf({ settings }: Study, { process, groups }: Candidate): Demand[] {
  return groups.map(({ count }) => {
    const kept = Math.min(count, settings.max_cases);
    // Given its size, a Poisson pattern has no unknown intensity, which makes the test of clustering exact.
    const exact = settings.conditional || process === 'poisson';
    return { share: kept / count, most: LARGEST.times * kept + LARGEST.plus, count: exact ? kept : null };
  });
}

function conclude(
  { study, fits, doubts: beforehand }: State,
  replicates: (Replicate | null)[],
): AnalysisResult<Fitted> {
  const { simulations } = study.settings;
  const outcomes = fits.map(({ candidate, fit }, k) => {
    const own = replicates.slice(k * simulations, (k + 1) * simulations).filter((replicate) => replicate !== null);
    return outcomeOf(study, candidate, fit, own);
  });
  const doubts = [...beforehand, ...outcomes.flatMap((outcome) => doubtsAboutFit(study, outcome))];
  const { candidate, fit } = fits.find((some) => some.candidate.process === 'multitype') ?? fits[0];
  return {
    failure: null,
    tables: tablesOf(study, outcomes, doubts),
    description: {
      grid: null,
      quantities: {},
      curves: curveLabels(study, outcomes),
      findings: findingsOf(study, outcomes),
      warnings: doubts,
    },
    fitted: { method: 'contrast', study, candidate, values: fit.values },
  };
}

/** A batch is one pattern, named by its process and number. It is summarised and fitted as the observed one was. */
const bootstrap: SimulateStage<State, AnalysisResult<Fitted>, Fits, Replicate | null, string> = {
  pose({ study, fits, stream }) {
    const { all, settings, bins, plane } = study;
    const pairs = (Math.min(all.count, settings.max_cases) * bins[bins.length - 1]) ** 2 * (Math.PI / plane.area);
    return {
      shared: { study, fits },
      stream: [...stream, 'patterns'],
      batches: fits.flatMap(({ candidate }) => range(settings.simulations).map((k) => `${candidate.process} ${k}`)),
      secondsPerBatch: (0.02 * sum(fits, ({ candidate }) => candidate.groups.length)) / fits.length + 4e-8 * pairs,
    };
  },
  simulator({ study, fits }) {
    const summariser = new Summariser(study);
    const drawers: ReturnType<typeof patternDrawer>[] = [];
    return (random, batch) => {
      const k = fits.findIndex(({ candidate }) => batch.startsWith(`${candidate.process} `));
      const { candidate, fit } = fits[k];
      drawers[k] ??= patternDrawer(study, candidate, fit.values, demandsOf(study, candidate));
      const again = examine(study, summariser, candidate, drawers[k](random), random, fit.curves);
      return again && { values: again.values, curves: again.curves.map(({ values }) => values) };
    };
  },
  reduce: (state, replicates) => ({ state: conclude(state, replicates) }),
};

export const contrast: Required<Implementation<Options, Events, Fitted>> = {
  check: (input) => describePlan(checkedStudy(input)),
  plan: () => Plan.from<Input>().step('contrast', fitAll).simulate('envelopes', bootstrap),
  simulator,
};
