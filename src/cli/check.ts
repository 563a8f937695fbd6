import { newRun } from '../../activities/lifecycle.js';
import { checkPipeline } from '../../workflows/pipeline.js';
import { loadPipeline } from '../config/load.js';
import { withDirectEngine } from '../runtime/direct-engine.js';
import { withScratchFolder } from '../store/files.js';
import { bullets, datasetLine, nearby } from './summary.js';
import { withHost } from './with-host.js';

export async function check(path: string): Promise<void> {
  const pipeline = await loadPipeline(path);
  const { datasets, prepared } = await withScratchFolder((store) =>
    withHost(1, (host) =>
      withDirectEngine(host, (engine) => checkPipeline(engine, newRun({ ...pipeline, store }, 'direct'))),
    ),
  );
  const lines = [
    ...Object.entries(datasets).flatMap(([name, { summary }]) => [
      datasetLine(name, summary),
      ...bullets(summary.notes, summary.warnings),
      '',
    ]),
    ...pipeline.analyses.flatMap(({ name, model, data, options }) => [
      `${name}: ${model} (${options.method}) of ${data}`,
      ...bullets([...prepared[name].notes, ...prepared[name].plan]),
      '',
    ]),
    `${path} is valid. A run would publish in ${nearby(pipeline.output)}.`,
  ];
  console.log(lines.join('\n'));
}
