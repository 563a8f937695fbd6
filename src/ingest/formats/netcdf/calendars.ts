// Times as offsets from an origin, in the calendars of the CF conventions 1.11, section 4.4.
import { timeText } from '../number-text.js';

const DAY = 86_400;
const SECONDS_IN: [RegExp, number][] = [
  [/^(days?|d)$/, DAY],
  [/^(hours?|hrs?|h)$/, 3600],
  [/^(minutes?|mins?)$/, 60],
  [/^(seconds?|secs?|s)$/, 1],
  [/^(milliseconds?|ms)$/, 1e-3],
  [/^microseconds?$/, 1e-6],
  [/^nanoseconds?$/, 1e-9],
];
const MONTHS_IN: [RegExp, number][] = [
  [/^months?$/, 1],
  [/^(years?|common_years?)$/, 12],
];
const UNITS =
  /^(\w+) +since +(-?\d+)(?:-(\d+)(?:-(\d+))?)?(?:[t ]+(\d+)(?::(\d+)(?::([\d.]+))?)?)? *(?:z|utc|gmt)? *(?:([+-]?)(\d\d?):?(\d\d)?)?$/;

const MONTH_LENGTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const sum = (lengths: number[]): number => lengths.reduce((total, length) => total + length, 0);
const pad = (value: number, width = 2): string => String(value).padStart(width, '0');

interface Calendar {
  /** Days from any fixed day. The month, from 1, may run past 12. */
  dayOf(year: number, month: number, day: number): number;
  /** The date that stands for a day in the usual calendar. */
  dateOf(day: number): string;
}

const gregorianDay = (year: number, month: number, day: number): number =>
  new Date(0).setUTCFullYear(year, month - 1, day) / (1000 * DAY);

/** Days from 1970 of a date in the Julian calendar. Years are counted from March, so that a leap day ends one. */
function julianDay(year: number, month: number, day: number): number {
  const months = 12 * (year + 4800) + month - 3;
  const years = Math.floor(months / 12);
  return day + Math.floor((153 * (months % 12) + 2) / 5) + 365 * years + Math.floor(years / 4) - 32_083 - 2_440_588;
}

const REFORM = gregorianDay(1582, 10, 15);
const real = (dayOf: Calendar['dayOf']): Calendar => ({ dayOf, dateOf: (day) => timeText(day * DAY * 1000) });
const mixed = real((...date) => (gregorianDay(...date) >= REFORM ? gregorianDay(...date) : julianDay(...date)));

/** Years whose months have `lengths`. Days are named by counting them along months of `named` lengths. */
function model(lengths: number[], named = lengths): Calendar {
  const yearLength = sum(lengths);
  return {
    dayOf: (year, month, day) => {
      const years = Math.floor((month - 1) / 12);
      return (year + years) * yearLength + sum(lengths.slice(0, month - 1 - 12 * years)) + day - 1;
    },
    dateOf: (count) => {
      const year = Math.floor(count / yearLength);
      let [month, day] = [0, count - year * yearLength];
      while (day >= named[month]) day -= named[month++];
      return `${pad(year, 4)}-${pad(month + 1)}-${pad(day + 1)}`;
    },
  };
}

const THIRTIES = MONTH_LENGTHS.map(() => 30);
const noLeap = model(MONTH_LENGTHS);
const allLeap = model(MONTH_LENGTHS.with(1, 29));
/** 29 and 30 February become 1 and 2 March, and the 31sts of March and May take up the two days. */
const thirtyDays = model(THIRTIES, [30, 28, 31, 30, 31, ...THIRTIES.slice(5)]);

const CALENDARS = new Map([
  ['standard', mixed],
  ['gregorian', mixed],
  ['proleptic_gregorian', real(gregorianDay)],
  ['julian', real(julianDay)],
  ['noleap', noLeap],
  ['365_day', noLeap],
  ['all_leap', allLeap],
  ['366_day', allLeap],
  ['360_day', thirtyDays],
]);

export const isTimeUnit = (units = ''): boolean => / since /i.test(units);

/** Writes an offset as a date, with any time of day to the second. Null if the units or the calendar are unknown. */
export function timeWriter(units: string, calendarName: string): ((offset: number) => string) | null {
  const calendar = CALENDARS.get(calendarName.toLowerCase());
  const [, unit, ...parts] = UNITS.exec(units.toLowerCase()) ?? [];
  const [seconds, months] = [SECONDS_IN, MONTHS_IN].map((sizes) => sizes.find(([name]) => name.test(unit))?.[1]);
  if (!calendar || !(seconds || months)) return null;
  const [year, month = 1, day = 1, hour = 0, minute = 0, second = 0, , zoneHours = 0, zoneMinutes = 0] = parts.map(
    (part) => (part === undefined ? undefined : Number(part)),
  );
  const clock = 3600 * hour + 60 * minute + second - (parts[6] === '-' ? -60 : 60) * (60 * zoneHours + zoneMinutes);
  return (offset) => {
    if (!Number.isFinite(offset)) return '';
    const start = calendar.dayOf(year ?? 0, month + Math.floor(offset * (months ?? 0) + 1e-6), day);
    const elapsed = Math.round(clock + offset * (seconds ?? 0));
    const days = Math.floor(elapsed / DAY);
    return calendar.dateOf(start + days) + timeText(1000 * (elapsed - days * DAY)).slice(10);
  };
}
