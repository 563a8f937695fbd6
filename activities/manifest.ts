import { type AnalysisSummary, FORMAT_VERSION, type Manifest } from '../src/contract/manifest.js';
import { VERSION } from '../src/contract/version.js';
import type { Findings, Run } from './messages.js';
import type { Output } from './outputs.js';

/** A run takes the first of these that any analysis has. */
const FAILURES = ['unfit-data', 'unconverged', 'failed'] as const;

export function manifestOf(run: Run, findings: Findings, outputs: Record<string, Output>): Manifest {
  const analyses = run.pipeline.analyses.map(({ name, model, data, options }): [string, AnalysisSummary] => {
    const { status, reason, effort } = findings.analyses[name];
    const { notes } = findings.prepared[name];
    return [
      name,
      { model, method: options.method, data, status, reason, ...effort, notes, ...outputs[name].description },
    ];
  });
  const inputs = [...Object.values(findings.datasets), ...Object.values(findings.prepared)].flatMap(
    (part) => part.inputs,
  );
  return {
    format_version: FORMAT_VERSION,
    tailwatch_version: VERSION,
    run_id: run.id,
    name: run.pipeline.name,
    status: FAILURES.find((failure) => analyses.some(([, { status }]) => status === failure)) ?? 'published',
    engine: run.engine,
    workflow_id: run.workflowId,
    started_at: run.startedAt,
    as_of: run.asOf ?? run.startedAt,
    finished_at: new Date().toISOString(),
    pipeline: run.pipeline.resolved,
    inputs: [...new Map(inputs.map((input) => [input.file, input])).values()],
    data: Object.fromEntries(Object.entries(findings.datasets).map(([name, { summary }]) => [name, summary])),
    analyses: Object.fromEntries(analyses),
  };
}
