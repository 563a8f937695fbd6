// First analyses for a dataset: ones that suit its size and finish within minutes.
import { InputError } from '../../contract/errors.js';
import { DAY_MS } from '../../contract/time.js';
import type { Trial } from '../../ingest/recognition/recognise.js';
import type { DatasetSpec } from '../../ingest/spec.js';
import type { BlockMaxima, Samples } from '../../models/data.js';
import { modelNamed } from '../../models/registry.js';

export interface Proposal {
  name: string;
  /** The question that it answers. */
  comment: string;
  keys: { model: string } & Record<string, unknown>;
  /** Keys worth trying, which are written as comments. */
  hints?: Record<string, unknown>;
}

/** The defaults of `min_blocks` and `min_coverage`. */
const FEWEST_BLOCKS = 10;
const COVERAGE = 0.8;
/** The default threshold leaves 50 of these. */
const FEWEST_FOR_PEAKS = 1000;
const NETWORK = { fewest: 5, allPairs: 100, most: 2000 };
const NEIGHBOURS = 10;

const levels = (keys = {}): Proposal => ({
  name: 'levels',
  comment: "How high is the value that each site exceeds once in so many years? From each block's maximum.",
  keys: { model: 'gev', ...keys },
  hints: { tail: 'lower', location: 'time' },
});
const peaks = (keys = {}): Proposal => ({
  name: 'peaks',
  comment: 'Return levels from every peak over a high threshold, which makes more of a short record.',
  keys: { model: 'gpd', threshold: { quantile: 0.95 }, decluster: true, ...keys },
});
const risk: Proposal = {
  name: 'risk',
  comment: 'Where are cases more frequent than expected, and how sure is that?',
  keys: { model: 'lgcp' },
};
const survey: Proposal = {
  name: 'map',
  comment: 'What is the value between the sites, and how sure is that?',
  keys: { model: 'glsm' },
};

/** The longest block of which a good share of the sites have enough, and how many places those sites make. */
async function chooseBlock({ view }: Trial): Promise<{ block: string; placed: number } | null> {
  let fallback = null;
  for (const block of ['year', 'month', 'week'] as const) {
    const request = {
      view: 'block-maxima',
      block,
      tail: 'upper',
      minCoverage: COVERAGE,
      covariates: [] as string[],
    } as const;
    const maxima = await view<BlockMaxima>(request).catch((error) => {
      if (error instanceof InputError) return null;
      throw error;
    });
    if (!maxima) break;
    const { sites, offsets } = maxima;
    const blocksAt = (s: number): number => offsets[s + 1] - offsets[s];
    const long = [...sites.id.keys()].filter((s) => blocksAt(s) >= FEWEST_BLOCKS);
    const placed = new Set(
      long.filter((s) => !Number.isNaN(sites.x[s] + sites.y[s])).map((s) => `${sites.x[s]} ${sites.y[s]}`),
    );
    const choice = { block, placed: placed.size };
    if (4 * long.length >= sites.id.length) return choice;
    if (long.length > 0) fallback ??= choice;
  }
  return fallback;
}

async function stationProposals(trial: Trial): Promise<Proposal[]> {
  const choice = await chooseBlock(trial);
  if (!choice) {
    throw new InputError(
      `The records are too short for extremes: no site has ${FEWEST_BLOCKS} well-covered years, months or weeks.`,
      'Add longer records.',
    );
  }
  const { block, placed } = choice;
  const periods = { return_periods: block === 'year' ? [10, 100] : [2, 10] };
  const blocks = block === 'year' ? periods : { block, ...periods };
  const { steps } = trial.dataset;
  const isFrequent = steps?.count.some((count, s) => count >= FEWEST_FOR_PEAKS && steps.step[s] <= 7 * DAY_MS);
  const together: Proposal = {
    name: 'dependence',
    comment: 'How far do extremes reach, so that sites have them together?',
    keys: { model: 'max-stable', ...blocks, ...(placed > NETWORK.allPairs && { pairs: { nearest: NEIGHBOURS } }) },
  };
  const isNetwork = placed >= NETWORK.fewest && placed <= NETWORK.most;
  return [levels(blocks), ...(isFrequent ? [peaks(periods)] : []), ...(isNetwork ? [together] : [])];
}

function withFormula(proposal: Proposal, names: string[]): Proposal {
  const plain = names.filter((name) => /^\w+$/.test(name)).slice(0, 3);
  return plain.length > 0 ? { ...proposal, hints: { formula: plain.join(' + ') } } : proposal;
}

async function sampleProposal({ view }: Trial, layers: string[]): Promise<Proposal> {
  const { value, trials, exposure, sites } = await view<Samples>({ view: 'samples', covariates: [] });
  const isCounts = value.every((count) => Number.isInteger(count) && count >= 0);
  const family = trials ? 'binomial' : isCounts || exposure ? 'poisson' : 'gaussian';
  const proposal = { ...survey, keys: { ...survey.keys, family, ...(family === 'gaussian' && { nugget: true }) } };
  return withFormula(
    proposal,
    layers.filter((name) => name in sites.covariates),
  );
}

/** For data that could not be read yet. */
export function usualAnalyses(kind: DatasetSpec['kind']): Proposal[] {
  return [{ stations: levels(), events: risk, samples: survey }[kind]];
}

async function candidates(trial: Trial): Promise<Proposal[]> {
  const { summary, region } = trial.dataset;
  if (summary.kind === 'stations') return stationProposals(trial);
  const layers = Object.keys(region.covariates?.layers ?? {});
  return [summary.kind === 'events' ? withFormula(risk, layers) : await sampleProposal(trial, layers)];
}

/** The model's own objection to the data, if it has one. */
async function objection(
  { name, keys: { model: modelName, ...keys } }: Proposal,
  trial: Trial,
): Promise<InputError | null> {
  const model = modelNamed(modelName);
  const options = model.options.parse(keys);
  try {
    const data = await trial.view(model.needs(options));
    (await model.load()).check({ name, seed: 1, options, data, predictAt: null, upstream: {} });
    return null;
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

/** Only analyses that pass their model's check. If none does, throws the first objection. */
export async function proposeAnalyses(trial: Trial): Promise<Proposal[]> {
  const proposals = await candidates(trial);
  const objections: (InputError | null)[] = [];
  for (const proposal of proposals) objections.push(await objection(proposal, trial));
  if (!objections.includes(null)) throw objections[0];
  return proposals.filter((_, k) => objections[k] === null);
}
