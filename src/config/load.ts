import { basename, dirname, resolve } from 'node:path';
import { suggest } from '../contract/suggest.js';
import { datasetSpec } from '../ingest/spec.js';
import { modelNamed } from '../models/registry.js';
import { joinLocation, resolveLocation } from '../store/location.js';
import { alertProblems } from './alerts.js';
import { type Analysis, type Pipeline, pipelineSchema } from './pipeline.js';
import { PipelineFile } from './pipeline-file.js';
import { problemsOf, wordIssue } from './problems.js';
import { sourceProblems, withSourceData } from './source.js';

type AnalysisKeys = { model: string; data?: string; shards?: number } & Analysis['options'];

/** Reads and validates a pipeline file. `out` overrides its `output`, and is relative to the working folder. */
export async function loadPipeline(path: string, out?: string): Promise<Pipeline> {
  const file = await PipelineFile.read(path);
  const parsed = pipelineSchema.safeParse(file.contents(), { error: wordIssue });
  if (!parsed.success) throw file.errorFor(problemsOf(parsed.error.issues));

  const { seed, data, webhook } = parsed.data;
  const folder = dirname(resolve(path));
  const name = parsed.data.name ?? basename(folder);
  const output = out ? resolveLocation('.', out) : resolveLocation(folder, parsed.data.output);
  const store = parsed.data.store ? resolveLocation(folder, parsed.data.store) : joinLocation(output, 'store');
  refuseTwinNames(file, 'data', Object.keys(data));
  refuseTwinNames(file, 'analyses', Object.keys(parsed.data.analyses));
  const { alerts } = parsed.data;
  const strays = alertProblems(alerts, Object.keys(parsed.data.analyses));
  if (strays.length > 0) throw file.errorFor(strays);

  const datasets = Object.entries(data).map(([name, spec]) => {
    const places = Object.keys(spec).map((key) => [key, file.placeOf(['data', name, key])]);
    return { name, spec, places: Object.fromEntries(places) };
  });
  const analyses = analysesOf(file, parsed.data.analyses as Record<string, AnalysisKeys>, datasets);
  const resolvedAnalyses = analyses.map(({ name, model, data, shards, options }) => [
    name,
    { model, data, ...options, ...(shards && { shards }) },
  ]);
  // A webhook's path is often its password.
  const shown = typeof webhook === 'string' ? `${new URL(webhook).origin}/…` : webhook;
  const resolved = { ...parsed.data, name, webhook: shown, analyses: Object.fromEntries(resolvedAnalyses) };
  return {
    name,
    seed,
    folder,
    output,
    store,
    webhook,
    datasets,
    analyses: inDependencyOrder(file, analyses),
    alerts,
    resolved,
  };
}

/** A schedule keeps the pipeline that an earlier release validated. Keys added since then get their defaults. */
export function withCurrentDefaults(pipeline: Pipeline): Pipeline {
  return {
    ...pipeline,
    datasets: pipeline.datasets.map((dataset) => ({ ...dataset, spec: datasetSpec.parse(dataset.spec) })),
    analyses: pipeline.analyses.map((analysis) => ({
      ...analysis,
      options: modelNamed(analysis.model).options.parse(analysis.options) as Analysis['options'],
    })),
  };
}

function analysesOf(file: PipelineFile, all: Record<string, AnalysisKeys>, datasets: Pipeline['datasets']): Analysis[] {
  const problems = Object.entries(all).flatMap(([name, keys]) =>
    sourceProblems(keys, all).map(({ path, complaint }) => ({ path: ['analyses', name, ...path], complaint })),
  );
  if (problems.length > 0) throw file.errorFor(problems);
  return Object.entries(all).map(([name, keys]) => analysisOf(file, name, withSourceData(keys, all), datasets));
}

function analysisOf(file: PipelineFile, name: string, keys: AnalysisKeys, datasets: Pipeline['datasets']): Analysis {
  const { model: modelName, data, shards, ...options } = keys;
  const model = modelNamed(modelName);
  const refuse = (complaint: string): Error => file.errorFor([{ path: ['analyses', name, 'data'], complaint }]);
  const names = datasets.map((dataset) => dataset.name);
  if (data === undefined && names.length > 1) throw refuse(`is missing. Add it, as one of: ${names.join(', ')}.`);
  const dataset = datasets.find((candidate) => candidate.name === (data ?? names[0]));
  if (!dataset) throw refuse(`names no dataset. ${suggest(String(data), names)}`);
  if (dataset.spec.kind !== model.kind) {
    throw refuse(`is of kind ${dataset.spec.kind}, but ${model.name} needs ${model.kind}. See "tailwatch models".`);
  }
  const after = model.dependsOn?.(options) ?? [];
  const place = file.placeOf(['analyses', name]);
  return { name, model: modelName, data: dataset.name, shards: shards ?? null, options, after, place };
}

/** Names that differ only in case would share a folder on macOS and Windows. */
function refuseTwinNames(file: PipelineFile, section: string, names: string[]): void {
  const folded = names.map((name) => name.toLowerCase());
  const twin = names.find((_, k) => folded.indexOf(folded[k]) < k);
  if (twin)
    throw file.errorFor([{ path: [section, twin], complaint: 'differs from another only in case. Rename it.' }]);
}

function inDependencyOrder(file: PipelineFile, analyses: Analysis[]): Analysis[] {
  const ordered = new Set<Analysis>();
  const visit = (analysis: Analysis, waiting: string[]): void => {
    const refuse = (complaint: string): Error => file.errorFor([{ path: ['analyses', analysis.name], complaint }]);
    if (waiting.includes(analysis.name)) {
      throw refuse(`depends on itself (${[...waiting, analysis.name].join(' → ')}). Remove one of those references.`);
    }
    for (const name of analysis.after) {
      const earlier = analyses.find((candidate) => candidate.name === name);
      const others = analyses.filter((other) => other !== analysis).map((other) => other.name);
      if (!earlier) throw refuse(`refers to an analysis "${name}" that is not there. ${suggest(name, others)}`);
      if (!ordered.has(earlier)) visit(earlier, [...waiting, analysis.name]);
    }
    ordered.add(analysis);
  };
  for (const analysis of analyses) visit(analysis, []);
  return [...ordered];
}
