import type { Markup } from '../markup.js';

/** The one way in which content enters the page: as `Markup`, in which all text has been escaped. */
export function show(element: Element | ShadowRoot, content: Markup | null): void {
  element.innerHTML = content?.source ?? '';
}

export function find<Found extends Element = HTMLElement>(within: ParentNode, selector: string): Found {
  const found = within.querySelector<Found>(selector);
  if (!found) throw new Error(`The report has no ${selector}.`);
  return found;
}

/** Puts work off until its result is first wanted. */
export function lazily<Value>(compute: () => Value): () => Value {
  let computed: { value: Value } | undefined;
  return () => {
    computed ??= { value: compute() };
    return computed.value;
  };
}
