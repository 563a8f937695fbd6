import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** The folder of public datasets (`data/`) and of the R packages' answers (`reference/`), which is not shipped. */
const FOLDER = resolve(process.env.TAILWATCH_REFERENCE_DIR ?? '../shared');

export function hasReferenceData(): boolean {
  return existsSync(join(FOLDER, 'reference'));
}

export function datasetFile(dataset: string, file: string): string {
  return join(FOLDER, 'data', dataset, file);
}

export function referenceAnswers<Answers>(name: string): Answers {
  return JSON.parse(readFileSync(join(FOLDER, 'reference', `${name}.json`), 'utf8'));
}
