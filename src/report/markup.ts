/** HTML or SVG that is safe to insert as it is. Only this module makes it. */
class Markup {
  constructor(readonly source: string) {}
}

export type { Markup };
export type Content = Markup | string | number | null | false | Content[];

/** A template tag that escapes every string put into it. Null and false leave nothing. */
export function markup(literals: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(literals.reduce((source, literal, k) => source + serialise(contents[k - 1]) + literal));
}

/** For the report's own script and style, which hold no data. */
export function verbatim(source: string): Markup {
  return new Markup(source);
}

function serialise(content: Content): string {
  if (content === null || content === false) return '';
  if (content instanceof Markup) return content.source;
  if (Array.isArray(content)) return content.map(serialise).join('');
  // Numbers are pixels or counts: a tenth is finer than can be seen, and keeps files small.
  if (typeof content === 'number') return String(Math.round(content * 10) / 10);
  return content.replace(NOT_IN_XML, '\uFFFD').replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

const NOT_IN_XML = /(?![\t\n\r])[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu;
