import { readFile } from 'node:fs/promises';
import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import { describePlace, InputError, messageOf, type Place } from '../contract/errors.js';
import type { KeyPath, Problem } from './problems.js';

const MAX_PROBLEMS_SHOWN = 10;

/** A YAML or JSON file that knows on which line each of its keys stands. */
export class PipelineFile {
  private constructor(
    private readonly file: string,
    private readonly document: Document,
    private readonly lines: LineCounter,
  ) {}

  static async read(file: string): Promise<PipelineFile> {
    const bytes = await readFile(file).catch((error: NodeJS.ErrnoException) => {
      const cause = error.code === 'ENOENT' ? 'There is no such file.' : `Cannot read it (${error.code}).`;
      throw new InputError(cause, 'Give the path of a pipeline file in YAML or JSON.', { file });
    });
    const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8';
    let text: string;
    try {
      text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    } catch {
      throw new InputError('The file is not UTF-8 text.', 'Save it with the UTF-8 encoding.', { file });
    }
    const lines = new LineCounter();
    const document = parseDocument(text.replace(/\r\n?/g, '\n'), {
      lineCounter: lines,
      prettyErrors: false,
      merge: true,
    });
    const parsed = new PipelineFile(file, document, lines);
    const [error] = document.errors;
    if (error) {
      const cure = 'Check the indentation (spaces, not tabs), colons, quotes and brackets there.';
      throw new InputError(`This is not valid YAML: ${error.message}.`, cure, parsed.placeAt(error.pos[0]));
    }
    return parsed;
  }

  contents(): unknown {
    try {
      return this.document.toJS({ maxAliasCount: 1000 });
    } catch (error) {
      throw new InputError(`${messageOf(error)}.`, 'Write the values out, without aliases.', { file: this.file });
    }
  }

  /** Where a key stands or, if it is absent, the nearest key above it. */
  placeOf(path: KeyPath): Place {
    let node: unknown = this.document.contents;
    let offset = 0;
    for (const key of path) {
      const pair = isMap(node) ? node.items.find((item) => isScalar(item.key) && String(item.key.value) === key) : null;
      const marker = pair ? pair.key : isSeq(node) ? node.items[Number(key)] : null;
      if (!isNode(marker)) break;
      offset = marker.range?.[0] ?? offset;
      node = pair ? pair.value : marker;
    }
    return this.placeAt(offset);
  }

  /** One error that lists the problems, a line each. */
  errorFor(problems: Problem[]): InputError {
    const lines = problems.slice(0, MAX_PROBLEMS_SHOWN).map(({ path, complaint }) => {
      const subject = path.length > 0 ? `"${path.map(String).join('.')}"` : 'The pipeline';
      return `${describePlace(this.placeOf(path))}: ${subject} ${complaint}`;
    });
    return new InputError(lines.join('\n'), '');
  }

  private placeAt(offset: number): Place {
    const { line, col } = this.lines.linePos(offset);
    return { file: this.file, line: Math.max(1, line), column: Math.max(1, col) };
  }
}
