// From the roles of files to the keys of a dataset: which columns hold what, and in which unit.

import { isCountName, nameKey } from '../cells/header.js';
import { listed } from '../wording.js';
import type { Profile } from './profile.js';
import { isHeightName, type Roles } from './roles.js';

export interface Settings {
  keys: { columns?: Record<string, string>; layout?: 'wide'; unit?: string };
  /** What the files leave open, as a sentence that says what to add. */
  question?: string;
}

const TRIALS = /^(n?(examined|exam|tested|tests|sampled|trials?)|samplesize|total)$/;
const EXPOSURE = /^(expected|effort|person(years|time)|atrisk|offset)$/;
/** Names of weather, river and air-quality measurements, and of their flags. */
const MEASURE =
  /rain|pr[e]?c[i]?p|^(rr|tx|tn|tg|q)$|temp|^t(max|min|avg|mean)|wind|gust|speed|flow|discharge|level|stage|height|snow|humid|press|ozone|^(pm|no2|o3)|^(max|min|mean)|flag|qual/;

function unitOf({ table: { header, units = [] } }: Profile, name: string): string | undefined {
  const given = units[header.indexOf(name)] || /(?<=\S)\s*([([].*[)\]])\s*$/.exec(name)?.[1];
  return given?.replace(/^[([]\s*|\s*[)\]]$/g, '');
}

/** The headings beside the time are sites if the sites file lists them, or if none reads like a measured quantity. */
function isWide({ parts, placed, spare }: Profile): boolean {
  if (parts.site || parts.value || placed) return false;
  return spare.length > 1 && !spare.some((name) => MEASURE.test(nameKey(name)));
}

function valueSettings(profile: Profile, candidates: string[], columns: Record<string, string>): Settings {
  const { file, parts } = profile;
  const value = parts.value ?? (candidates.length === 1 ? candidates[0] : undefined);
  const named = value && !parts.value ? { value, ...columns } : columns;
  const keys = { columns: Object.keys(named).length > 0 ? named : undefined, unit: value && unitOf(profile, value) };
  if (value) return { keys };
  const question =
    candidates.length === 0
      ? `${file.name} has no column of numbers to analyse. Add one named "value".`
      : `Which column of ${file.name} holds the values: ${listed(candidates, 12)}? Name it under "columns", as in columns: { value: ${JSON.stringify(candidates[0])} }.`;
  return { keys, question };
}

function stationSettings(records: Profile, hasSites: boolean): Settings {
  if (isWide(records)) return { keys: { layout: 'wide' } };
  const { parts, placed, spare } = records;
  // The reader knows a wide table by the ids in its sites file.
  if (hasSites && !parts.site && !parts.value && spare.length > 1) return { keys: {} };
  return valueSettings(records, placed && spare.length > 1 ? spare.filter((name) => !isHeightName(name)) : spare, {});
}

function sampleSettings(survey: Profile): Settings {
  const { parts, spare } = survey;
  const columns: Record<string, string> = {};
  if (!parts.trials && !parts.exposure) {
    const [trials, exposure] = [TRIALS, EXPOSURE].map((usual) => spare.find((name) => usual.test(nameKey(name))));
    if (trials) columns.trials = trials;
    else if (exposure ?? parts.population) columns.exposure = `${exposure ?? parts.population}`;
  }
  const left = spare.filter((name) => !Object.values(columns).includes(name));
  const counts = left.filter(isCountName);
  return valueSettings(survey, counts.length > 0 ? counts : left, columns);
}

export function settingsOf({ profiles: { observations, samples, sites } }: Roles): Settings {
  if (observations) return stationSettings(observations[0], sites !== undefined);
  return samples ? sampleSettings(samples[0]) : { keys: {} };
}
