// Takes an analysis through its model's stages. Runs on a compute thread.
import type { AnalysisInput, AnalysisResult } from '../src/models/model.js';
import type { Stage } from '../src/models/plan.js';
import { modelNamed } from '../src/models/registry.js';
import { Artifacts, type Ref } from '../src/store/artifacts.js';
import { type Receipt, remember } from '../src/store/ledger.js';
import type { ChainProgress, Conclusion, Job, Position, Round } from './messages.js';
import { mapShape } from './shapes/map.js';
import { optimiseShape } from './shapes/optimise.js';
import { type Checkpoint, runSegment, sampleShape } from './shapes/sample.js';
import type { Shape, StageOf, Turn } from './shapes/shape.js';
import { simulateShape } from './shapes/simulate.js';

type AnyShape = Shape<Stage, unknown, unknown, unknown>;

const SHAPES: Record<Exclude<Stage['shape'], 'step'>, AnyShape> = {
  map: mapShape,
  optimise: optimiseShape,
  sample: sampleShape,
  simulate: simulateShape,
};

/** Where an analysis stands while a round of tasks is out. */
interface Cursor {
  stage: number;
  state: Ref;
  notes: unknown;
}

/** A task, or what it became: a batch's results, or a chain's next checkpoint. */
interface StoredTask {
  stage: number;
  task: unknown;
}

async function stagesOf({ analysis }: Job): Promise<readonly Stage[]> {
  return (await modelNamed(analysis.model).load()).plan(analysis.options).stages;
}

function shapeOf(stage: Stage): AnyShape {
  if (stage.shape === 'step') throw new Error(`The step "${stage.name}" has no tasks.`);
  return SHAPES[stage.shape];
}

/** What a task depends on besides its artifacts. A chain's course does not depend on how it will be judged. */
function algorithmOf({ analysis }: Job): unknown[] {
  return [analysis.model, modelNamed(analysis.model).version, { ...analysis.options, mcmc: undefined }];
}

export async function check({ job, input }: { job: Job; input: Ref }): Promise<string[]> {
  const model = await modelNamed(job.analysis.model).load();
  return model.check(await new Artifacts(job.store).get(input));
}

export async function work({ job, task: ref }: { job: Job; task: Ref }): Promise<Receipt<Ref>> {
  const stages = await stagesOf(job);
  return remember(job, ['work', ...algorithmOf(job), ref], async (artifacts) => {
    const { stage, task } = await artifacts.get<StoredTask>(ref);
    const result = await shapeOf(stages[stage]).work?.(stages[stage], task, artifacts);
    return artifacts.put({ stage, task: result } satisfies StoredTask);
  });
}

export async function segment(request: {
  job: Job;
  task: Ref;
  draws: number;
  deadline: number | null;
}): Promise<Receipt<ChainProgress>> {
  const { job, task: ref, draws, deadline } = request;
  const stages = await stagesOf(job);
  return remember(job, ['segment', ...algorithmOf(job), ref, draws], async (artifacts) => {
    const order = { draws, deadline, started: Date.now() };
    const { stage, task } = await artifacts.get<StoredTask>(ref);
    const { checkpoint, ...iterations } = await runSegment(
      stages[stage] as StageOf<'sample'>,
      task as Checkpoint,
      order,
      artifacts,
    );
    return { task: await artifacts.put({ stage, task: checkpoint } satisfies StoredTask), ...iterations };
  });
}

/** Goes on from a position until the analysis needs a round of tasks, or is done. */
export async function advance({ job, from }: { job: Job; from: Position }): Promise<Receipt<Round | Conclusion>> {
  const stages = await stagesOf(job);
  const { shards } = job.analysis;
  return remember(job, ['advance', ...algorithmOf(job), job.analysis.options, shards, from], async (artifacts) => {
    let index = -1;
    let opening: Ref | undefined;
    let turn: Turn<unknown, unknown>;
    if ('input' in from) {
      turn = { state: await inputWithUpstream(artifacts, from) };
      if (Object.keys(from.upstream).length === 0) opening = from.input;
    } else {
      const { stage, state, notes } = await artifacts.get<Cursor>(from.cursor);
      const results = await Promise.all(from.results.map(async (ref) => (await artifacts.get<StoredTask>(ref)).task));
      const round = { state, notes, results, outOfTime: from.outOfTime };
      turn = await shapeOf(stages[stage]).resume(stages[stage], round, { artifacts, shards });
      [index, opening] = [stage, state];
    }

    while ('state' in turn) {
      const state: unknown = turn.state;
      const stage: Stage | undefined = stages[++index];
      if (!stage) return conclude(artifacts, state as AnalysisResult);
      turn =
        stage.shape === 'step'
          ? { state: stage.run(state) }
          : await shapeOf(stage).open(stage, state, { artifacts, shards });
      // The first stage opens with the input, which may be large and is stored already.
      if ('tasks' in turn && (index > 0 || !opening)) opening = await artifacts.put(state);
    }

    if ('unconverged' in turn) return { status: 'unconverged', reason: turn.unconverged, result: null };

    const cursor = await artifacts.put({ stage: index, state: opening as Ref, notes: turn.notes } satisfies Cursor);
    const tasks: Ref[] = [];
    for (const task of turn.tasks) tasks.push(await artifacts.put({ stage: index, task } satisfies StoredTask));
    return { stage: stages[index].name, cursor, tasks, chains: turn.chains };
  });
}

async function inputWithUpstream(
  artifacts: Artifacts,
  from: Extract<Position, { input: Ref }>,
): Promise<AnalysisInput> {
  const input = await artifacts.get<AnalysisInput>(from.input);
  for (const [name, ref] of Object.entries(from.upstream)) {
    input.upstream[name] = (await artifacts.get<AnalysisResult>(ref)).fitted;
  }
  return input;
}

async function conclude(artifacts: Artifacts, result: AnalysisResult): Promise<Conclusion> {
  const { status, reason } = result.failure ?? { status: 'passed' as const, reason: null };
  return { status, reason, result: await artifacts.put(result) };
}
