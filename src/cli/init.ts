import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { draftPipeline } from '../config/draft/draft.js';
import { InputError, messageOf } from '../contract/errors.js';
import { bullets, datasetLine } from './summary.js';

export async function init(paths: string[], { out }: { out: string }): Promise<void> {
  const otherName = 'Name another with --out.';
  if (existsSync(out)) throw new InputError('The file exists, and is never overwritten.', otherName, { file: out });
  const { text, dataset, summary, remarks, question } = await draftPipeline(paths, out, new AbortController().signal);
  try {
    await mkdir(dirname(out), { recursive: true });
    await writeFile(out, text, { flag: 'wx' });
  } catch (error) {
    throw new InputError(`The file cannot be written (${messageOf(error)}).`, otherName, { file: out });
  }
  const lines = [
    summary ? datasetLine(dataset, summary) : `${dataset}:`,
    ...bullets([...remarks, ...(summary?.notes ?? [])], summary?.warnings),
  ];
  console.log(lines.join('\n'));
  if (question) throw new InputError(question, `\nWrote ${out}, which will run once that is settled.`);
  console.log(`\nWrote ${out}. Next: tailwatch run ${/^[\w./-]+$/.test(out) ? out : JSON.stringify(out)}`);
}
