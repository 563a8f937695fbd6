// A time may be spread over columns: year, month, day, hour and minute, or date and time of day.
import { type Header, nameKey } from './header.js';

export interface TimeText {
  /** The heading of its first column. */
  name: string;
  /** SQL for the text. */
  cell: string;
}

function takeAny(header: Header, names: string): string | null {
  for (const name of names.split(' ')) {
    const column = header.takeNamed(name);
    if (column !== null) return `trim(c${column})`;
  }
  return null;
}

/** The date that starts with this year, and whether it is exact to the day. */
function takeDate(header: Header, year: string): { date: string; daily: boolean } {
  const month = takeAny(header, 'month mon mo');
  const day = month && takeAny(header, 'day dy da');
  if (month) return { date: `(${[year, month, ...(day ? [day] : [])].join(" || '-' || ")})`, daily: day !== null };
  const ordinal = takeAny(header, 'doy dayofyear yday');
  if (!ordinal) return { date: year, daily: false };
  const written = `${year} || ' ' || ${ordinal}`;
  return { date: `coalesce(strftime(try_strptime(${written}, '%Y %j'), '%Y-%m-%d'), ${written})`, daily: true };
}

function withHour(header: Header, date: string): string {
  const hour = takeAny(header, 'hour hr');
  if (!hour) return date;
  const minute = `lpad(${takeAny(header, 'minute') ?? "'0'"}, 2, '0')`;
  return `(${date} || coalesce(' ' || nullif(${hour}, '') || if(contains(${hour}, ':'), '', ':' || ${minute}), ''))`;
}

/** Takes whichever columns go with `column`, the one that plays the part of the time. */
export function takeTime(header: Header, column: number): TimeText {
  const name = header.table.header[column];
  const [key, own] = [nameKey(name), `c${column}`];
  if (key === 'date') return { name, cell: withHour(header, own) };
  if (key === 'year' || key === 'yr') {
    const { date, daily } = takeDate(header, own);
    return { name, cell: daily ? withHour(header, date) : date };
  }
  if (key !== 'time') return { name, cell: own };
  const isSplit = ['year', 'month', 'day'].every((part) =>
    header.table.header.some((given) => nameKey(given) === part),
  );
  const date = takeAny(header, 'date') ?? (isSplit ? takeDate(header, `${takeAny(header, 'year')}`).date : null);
  if (!date) return { name, cell: own };
  return {
    name,
    cell: `if(regexp_matches(${own}, '^\\s*\\d{1,2}:'), ${date} || ' ' || trim(${own}), coalesce(${own}, ${date}))`,
  };
}
