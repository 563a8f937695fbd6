// Picking one of the variables, or sheets, that files hold.
import { InputError } from '../../contract/errors.js';
import type { Reading, SourceFile } from '../dataset.js';
import { listed } from '../wording.js';

export interface Candidate {
  /** What to write after the key. */
  name: string;
  description?: string;
  unit?: string;
}

const CANDIDATES_SHOWN = 40;

/** Asks for `variable` or `sheet`, and keeps the candidates for callers that can choose. */
export class ChoiceNeeded extends InputError {
  constructor(
    readonly key: 'variable' | 'sheet',
    readonly candidates: Candidate[],
    problem: string,
    file: SourceFile,
  ) {
    const shown = candidates.slice(0, CANDIDATES_SHOWN).map(({ name, description, unit }) => {
      const about = [description, unit].filter(Boolean).join(', ');
      return `"${name}"${about && ` (${about})`}`;
    });
    const more = candidates.length > shown.length ? ` and ${candidates.length - shown.length} more` : '';
    super(
      `${problem} The choices are ${shown.join(', ')}${more}.`,
      `Name one, as in ${key}: "${candidates[0].name}".`,
      {
        file: file.name,
      },
    );
  }
}

/** Asks for `unit`, of a file that may be in either of two. */
export class UnitNeeded extends InputError {}

/** YAML reads the code 00060 as the number 60, so leading zeros do not count, and neither does case. */
export function sameName(first: string, second: string): boolean {
  const [a, b] = [first, second].map((name) =>
    name
      .trim()
      .toLowerCase()
      .replace(/^0+(?=.)/, ''),
  );
  return a === b;
}

/** Learns the variables of files as they are read, and tells which is wanted, so that one pass is enough. */
export class VariableChoice {
  private readonly seen = new Map<string, { candidate: Candidate; wanted: boolean }>();
  readonly asked: string | undefined;

  constructor({ spec }: Reading, asked: string | number | null | undefined = spec.variable ?? spec.columns.value) {
    this.asked = asked?.toString();
  }

  /** `describe` is called once for each name. Its `aliases` also pick the variable. */
  wants(name: string, describe: () => Omit<Candidate, 'name'> & { aliases?: string[] }): boolean {
    let entry = this.seen.get(name);
    if (!entry) {
      const { aliases = [], ...about } = describe();
      const { asked } = this;
      const wanted =
        asked === undefined ? this.seen.size === 0 : [name, ...aliases].some((own) => sameName(own, asked));
      entry = { candidate: { name, ...about }, wanted };
      this.seen.set(name, entry);
    }
    return entry.wanted;
  }

  /** The one variable that was wanted, once all have been seen. */
  settle(file: SourceFile, { notes }: Reading): Candidate {
    const entries = [...this.seen.values()];
    if (entries.length === 0) {
      throw new InputError(
        "The file has no row in its agency's layout.",
        'It may be cut short or altered: fetch it again.',
        { file: file.name },
      );
    }
    const all = entries.map(({ candidate }) => candidate);
    const fitting = this.asked === undefined ? all : entries.filter(({ wanted }) => wanted).map((e) => e.candidate);
    if (fitting.length === 0) throw new ChoiceNeeded('variable', all, `There is no variable "${this.asked}".`, file);
    if (fitting.length > 1) throw new ChoiceNeeded('variable', fitting, 'There are several variables.', file);
    const chosen = fitting[0];
    const others = all.filter((other) => other !== chosen).map(({ name }) => name);
    if (others.length > 0) notes.add(`Only "${chosen.name}" was read, and not ${listed(others, 10)}.`);
    return chosen;
  }
}
