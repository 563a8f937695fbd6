import type { Outcome, Run } from '../activities/messages.js';
import type { Engine } from './engine.js';
import { rootCause } from './failures.js';
import { runPipeline } from './pipeline.js';

export function outcomeOf(error: unknown): Outcome {
  const { type, message } = rootCause(error);
  if (type === 'CancelledFailure') return { status: 'cancelled', reason: 'The run was cancelled.' };
  return { status: type === 'InputError' ? 'bad-input' : 'failed', reason: message };
}

/** Runs a pipeline and, however that ends, tells the webhook and closes the run's record. */
export async function superviseRun(engine: Engine, run: Run): Promise<Outcome> {
  let outcome: Outcome;
  try {
    outcome = await engine.within(run.timeoutSeconds, () => runPipeline(engine, run));
  } catch (error) {
    await engine.shielded(() => close(engine, run, outcomeOf(error)));
    throw error;
  }
  return engine.shielded(() => close(engine, run, outcome));
}

async function close({ activities }: Engine, run: Run, outcome: Outcome): Promise<Outcome> {
  const events = outcome.status === 'published' ? (['published', 'alert'] as const) : (['failed'] as const);
  const reasons = [outcome.reason];
  // Neither a deaf webhook nor an unwritten record changes what became of the run.
  const note = (error: unknown): number => reasons.push(rootCause(error).message);
  const noted = (): Outcome => ({ ...outcome, reason: [...new Set(reasons)].filter(Boolean).join(' ') || null });
  if (run.pipeline.webhook) for (const event of events) await activities.notify({ run, outcome, event }).catch(note);
  await activities.closeRun({ run, outcome: noted() }).catch(note);
  return noted();
}
