// The elements and flags of GHCN-Daily (Menne et al. 2012, and the readme.txt of the archive).
import type { Candidate } from '../choice.js';

interface Element extends Omit<Candidate, 'name'> {
  /** What the archive's whole numbers are divided by. */
  divisor: number;
}

const ELEMENTS: [unit: string, divisor: number, descriptions: Record<string, string>][] = [
  ['mm', 10, { PRCP: 'precipitation', MDPR: 'precipitation over several days', EVAP: 'evaporation' }],
  ['mm', 10, { MDEV: 'evaporation over several days', THIC: 'thickness of ice' }],
  ['mm', 10, { WESD: 'water in snow on the ground', WESF: 'water in snowfall' }],
  ['mm', 1, { SNOW: 'snowfall', SNWD: 'snow depth', MDSF: 'snowfall over several days' }],
  ['°C', 10, { TMAX: 'maximum temperature', TMIN: 'minimum temperature', TAVG: 'mean temperature' }],
  ['°C', 10, { TOBS: 'temperature when observed', TAXN: 'mean of maximum and minimum', ADPT: 'dew point' }],
  ['°C', 10, { MDTX: 'maximum over several days', MDTN: 'minimum over several days', AWBT: 'wet bulb temperature' }],
  ['°C', 10, { MXPN: 'maximum in an evaporation pan', MNPN: 'minimum in an evaporation pan' }],
  ['m/s', 10, { AWND: 'mean wind', WSFG: 'peak gust', WSFI: 'highest instantaneous wind', WSFM: 'fastest mile' }],
  ['m/s', 10, { WSF1: 'fastest 1-minute wind', WSF2: 'fastest 2-minute wind', WSF5: 'fastest 5-second wind' }],
  ['hPa', 10, { ASLP: 'sea-level pressure', ASTP: 'station pressure' }],
  ['%', 1, { RHAV: 'mean humidity', RHMN: 'minimum humidity', RHMX: 'maximum humidity' }],
];

/** An element that is not listed keeps the archive's numbers, and has no unit. */
export function elementOf(name: string): Element {
  if (/^S[NX]\d\d$/.test(name)) return { description: 'soil temperature', unit: '°C', divisor: 10 };
  const found = ELEMENTS.find(([, , descriptions]) => Object.hasOwn(descriptions, name));
  return found ? { description: found[2][name], unit: found[0], divisor: found[1] } : { divisor: 1 };
}

/** A select list, from the columns `measurement`, `quality` and `source`. Any quality flag marks a failed check. */
export const FLAGS_SQL = `CASE WHEN quality NOT IN ('', ' ') THEN 'quality flag ' || quality END AS withheld,
  CASE WHEN measurement = 'P' THEN 'not reported and presumed zero' WHEN source = 'S' THEN 'from synoptic reports, source S'
    WHEN measurement = 'T' THEN 'a trace, as zero' END AS remark`;

export const STATION_ID = '[A-Z]{2}[0-9A-Z]{3}[0-9A-Za-z_-]{6}';
