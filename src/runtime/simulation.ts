// Finds the parameters that `simulate` draws from.
import { newRun } from '../../activities/lifecycle.js';
import type { Conclusion } from '../../activities/messages.js';
import type { Engine } from '../../workflows/engine.js';
import { analysePipeline } from '../../workflows/pipeline.js';
import type { Analysis, Pipeline } from '../config/pipeline.js';
import { InputError } from '../contract/errors.js';
import { suggest } from '../contract/suggest.js';
import type { ModelData } from '../models/data.js';
import type { AnalysisInput, AnalysisResult, Simulator } from '../models/model.js';
import { modelNamed } from '../models/registry.js';
import { Artifacts } from '../store/artifacts.js';

interface Source {
  analysis: Analysis;
  simulator: Simulator<unknown, ModelData, unknown>;
}

export async function chooseSource({ analyses }: Pipeline, wanted?: string): Promise<Source> {
  const sources: Source[] = [];
  for (const analysis of analyses) {
    const { simulator } = await modelNamed(analysis.model).load();
    if (simulator) sources.push({ analysis, simulator });
  }
  const names = sources.map(({ analysis }) => analysis.name);
  if (sources.length === 0)
    throw new InputError('No analysis of this pipeline can simulate.', 'Add one of max-stable or lgcp.');
  if (wanted === undefined && sources.length > 1) {
    throw new InputError('Several analyses can simulate.', `Add --analysis with one of: ${names.join(', ')}.`);
  }
  const source = sources[names.indexOf(wanted ?? names[0])];
  if (!source) throw new InputError(`No analysis "${wanted}" can simulate.`, suggest(String(wanted), names));
  return source;
}

/** The stated parameters if they are complete; otherwise the fit, reused from the store when a run has made it. */
export async function parametersOf(
  engine: Engine,
  pipeline: Pipeline,
  { analysis, simulator }: Source,
): Promise<{
  data: ModelData;
  fitted: unknown;
  failure?: { status: Exclude<Conclusion['status'], 'passed'>; reason: string | null };
}> {
  const run = newRun({ ...pipeline, analyses: withAncestors(pipeline.analyses, analysis) }, 'direct');
  const artifacts = new Artifacts(pipeline.store);
  const { dataset } = await engine.activities.ingest({ run, name: analysis.data });
  const input = await artifacts.get<AnalysisInput>((await engine.activities.prepare({ run, analysis, dataset })).input);
  const stated = simulator.stated(input);
  if (stated) return { data: input.data, fitted: stated };

  const { status, reason, result } = (await analysePipeline(engine, run)).analyses[analysis.name];
  if (status !== 'passed') return { data: input.data, fitted: null, failure: { status, reason } };
  return { data: input.data, fitted: (await artifacts.get<AnalysisResult>(result as string)).fitted };
}

function withAncestors(ordered: Analysis[], analysis: Analysis): Analysis[] {
  const needed = new Set([analysis.name]);
  for (const { name, after } of ordered.toReversed())
    if (needed.has(name)) for (const earlier of after) needed.add(earlier);
  return ordered.filter(({ name }) => needed.has(name));
}
