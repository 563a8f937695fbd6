// The controls that choose what the live maps show.
import type { EmbeddedSeries, Measure } from '../embed/embedded.js';
import { formatTick, formatTime, humanise } from '../format.js';
import { type Markup, markup } from '../markup.js';
import { find, show } from './dom.js';
import { MEASURE_NAMES } from './map-panel.js';

/** `series` and `step` are indices. `beside` is what the second map shows. */
export interface Choice {
  series: number;
  step: number;
  beside: Measure;
}

function options(entries: [string, string][]): Markup {
  return markup`${entries.map(([value, text]) => markup`<option value="${value}">${text}</option>`)}`;
}

/** Fills `form`, and returns a function that reads the choice. A switch with one position is hidden. */
export function startSwitches(form: HTMLElement, all: EmbeddedSeries[], onChange: () => void): () => Choice {
  const quantities = [...new Set(all.map(({ quantity }) => quantity))];
  const nameOf = (name: string): string =>
    all.find(({ quantity, level }) => quantity === name && level === null)?.label.title ?? humanise(name);
  show(
    form,
    markup`<label>Quantity <select name="quantity">${options(quantities.map((name, k) => [`${k}`, nameOf(name)]))}</select></label>
<label>Level <select name="level"></select></label>
<label class="time"><span>Time <b></b></span><input name="time" type="range" min="0"></label>
<label>Beside it <select name="beside">${options(Object.entries(MEASURE_NAMES).slice(1))}</select></label>`,
  );
  const [quantity, level, beside] = ['quantity', 'level', 'beside'].map((name) =>
    find<HTMLSelectElement>(form, `[name=${name}]`),
  );
  const time = find<HTMLInputElement>(form, '[name=time]');
  const offer = (control: HTMLElement, positions: number): void => {
    control.closest('label')?.toggleAttribute('hidden', positions < 2);
  };
  // Level and time stay as they were for as long as the new choice has them.
  let [chosenLevel, chosenTime]: (number | null | undefined)[] = [];

  const listLevels = (): void => {
    const members = [...all.keys()].filter((k) => all[k].quantity === quantities[Number(quantity.value)]);
    show(level, options(members.map((k) => [`${k}`, formatTick(all[k].level ?? Number.NaN)])));
    level.value = `${members.find((k) => all[k].level === chosenLevel) ?? members[0]}`;
    offer(level, members.length);
  };
  const listTimes = (): void => {
    const { steps } = all[Number(level.value)];
    const same = steps.findIndex((step) => step.time === chosenTime);
    time.max = `${steps.length - 1}`;
    time.value = same < 0 ? time.max : `${same}`;
    offer(time, steps.length);
  };
  const remember = (): void => {
    const series = all[Number(level.value)];
    [chosenLevel, chosenTime] = [series.level, series.steps[time.valueAsNumber].time];
    const text = chosenTime === null ? '' : formatTime(chosenTime);
    find(form, '.time b').textContent = text;
    time.setAttribute('aria-valuetext', text);
  };

  offer(quantity, quantities.length);
  listLevels();
  listTimes();
  remember();
  form.addEventListener('input', ({ target }) => {
    if (target === quantity) listLevels();
    if (target !== time) listTimes();
    remember();
    onChange();
  });
  return () => ({ series: Number(level.value), step: time.valueAsNumber, beside: beside.value as Measure });
}
