import type { Concluded, Findings, Job, Outcome, Prepared, Run } from '../activities/messages.js';
import type { Analysis } from '../src/config/pipeline.js';
import { analysisLoop } from './analysis.js';
import { NO_EFFORT } from './effort.js';
import type { Engine } from './engine.js';
import { endsTheRun, rootCause } from './failures.js';
import { fanOut } from './fan-out.js';
import { READING } from './progress.js';

const MAX_REPAIRS = 2;

export function jobOf(run: Run, analysis: Analysis): Job {
  return { runId: run.id, store: run.pipeline.store, fresh: run.fresh, attempts: run.attempts, analysis };
}

async function byName<Item extends { name: string }, Result>(
  items: Item[],
  run: (item: Item) => Promise<Result>,
): Promise<Record<string, Result>> {
  const results = await fanOut(items, run);
  return Object.fromEntries(items.map(({ name }, k) => [name, results[k]]));
}

/** Reads the data and checks every analysis against them, so that bad input is met before anything is fitted. */
export async function checkPipeline(engine: Engine, run: Run): Promise<Omit<Findings, 'analyses'>> {
  const { ingest, prepare, check } = engine.activities;
  engine.report({ analysis: null, stage: READING, done: 0, total: 1, since: Date.now() });
  const datasets = await byName(run.pipeline.datasets, ({ name }) => ingest({ run, name }));
  engine.report({ analysis: null, stage: 'preparing the analyses', done: 0, total: 3 });
  const prepared = await byName(run.pipeline.analyses, async (analysis): Promise<Prepared> => {
    const view = await prepare({ run, analysis, dataset: datasets[analysis.data].dataset });
    return { ...view, plan: await check({ job: jobOf(run, analysis), input: view.input }) };
  });
  return { datasets, prepared };
}

/** Runs the analyses side by side, each as soon as those that it depends on have passed. */
export async function analysePipeline(engine: Engine, run: Run): Promise<Findings> {
  const { datasets, prepared } = await checkPipeline(engine, run);
  engine.report({ analysis: null, stage: 'analysing', done: 1, total: 3 });
  const pending = new Map<string, Promise<Concluded>>();

  const analyse = async (analysis: Analysis): Promise<Concluded> => {
    const upstream: Record<string, string> = {};
    for (const name of analysis.after) {
      const earlier = await pending.get(name);
      if (earlier?.status !== 'passed' || !earlier.result) return brokenOff(`It needs "${name}", which did not pass.`);
      upstream[name] = earlier.result;
    }
    const position = { input: prepared[analysis.name].input, upstream };
    return engine.child(analysisLoop, analysis.name, { job: jobOf(run, analysis), position, effort: NO_EFFORT });
  };

  for (const analysis of run.pipeline.analyses) {
    const concluded = analyse(analysis).catch((error) => {
      if (endsTheRun(error)) throw error;
      return brokenOff(rootCause(error).message);
    });
    pending.set(
      analysis.name,
      concluded.then((outcome) => {
        engine.report({ analysis: analysis.name, stage: outcome.status, done: 1, total: 1 });
        return outcome;
      }),
    );
  }
  // Every analysis ends before a failure is raised, so that a repair never meets an open child of the same id.
  await Promise.allSettled(pending.values());
  const analyses = await byName(run.pipeline.analyses, ({ name }) => pending.get(name) as Promise<Concluded>);
  return { datasets, prepared, analyses };
}

function brokenOff(reason: string): Concluded {
  return { status: 'failed', reason, result: null, effort: NO_EFFORT };
}

export async function runPipeline(engine: Engine, run: Run): Promise<Outcome> {
  for (let repairs = 0; ; repairs++) {
    try {
      const findings = await analysePipeline(engine, run);
      engine.report({ analysis: null, stage: 'writing tables and maps', done: 2, total: 3 });
      const status = await engine.activities.publish({ run, findings });
      const failed = Object.entries(findings.analyses).filter(([, analysis]) => analysis.status !== 'passed');
      const reasons = failed.map(([name, { reason }]) => `Analysis "${name}" did not pass. ${reason}`);
      return { status, reason: reasons.join('\n') || null };
    } catch (error) {
      // Going through the pipeline again reuses all that is intact, and so recomputes only what was lost.
      if (rootCause(error).type !== 'LostArtifact' || repairs === MAX_REPAIRS) throw error;
    }
  }
}
