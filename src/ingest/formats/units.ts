// The units that files declare, and conversion to the one that the pipeline states.
import { InputError } from '../../contract/errors.js';
import { numberSql } from '../cells/numbers.js';
import { USUAL_CODES } from '../cells/sentinels.js';
import type { Reading } from '../dataset.js';
import { sqlDouble } from '../sql.js';
import type { TextTable } from './text-table.js';

/** `base = size * value + zero`. Spellings are as `spelling` gives them, and the first is for messages. */
type Unit = [spellings: string, size: number, zero?: number];

const FOOT = 0.3048;
const DAY = 86_400;

/** A kilogram of water on a square metre is a millimetre deep. */
const QUANTITIES: Unit[][] = [
  [
    ['mm millimeter millimetre kgm-2 kg/m2', 1e-3],
    ['cm centimeter centimetre', 1e-2],
    ['m meter metre', 1],
    ['in inch inche', 0.0254],
    ['ft foot feet', FOOT],
  ],
  [
    ['°c c degc celsiu degcelsiu', 1],
    ['°f f degf fahrenheit degfahrenheit', 5 / 9, -160 / 9],
    ['k degk kelvin degkelvin', 1, -273.15],
  ],
  [
    ['m/s ms-1 meter/second metre/second', 1],
    ['km/h kmh-1 kph', 1 / 3.6],
    ['kn kt knot', 1852 / 3600],
    ['mph', 0.44704],
    ['mm/day mm/d mmday-1 mmd-1 kgm-2d-1 kgm-2day-1', 1e-3 / DAY],
    ['mm/h mm/hr mm/hour mmh-1 mmhr-1', 1e-3 / 3600],
    ['mm/s mms-1 kgm-2s-1 kg/m2/s', 1e-3],
    ['in/day inch/day inches/day', 0.0254 / DAY],
  ],
  [
    ['m3/s m3s-1 cumec cubicmeters/second cubicmetres/second', 1],
    ['ft3/s ft3s-1 cfs cubicfeet/second', FOOT ** 3],
    ['l/s ls-1', 1e-3],
  ],
  [
    ['ppm ppmv parts/million', 1],
    ['ppb ppbv parts/billion', 1e-3],
  ],
  [
    ['ug/m3 ugm-3 micrograms/cubicmeter', 1],
    ['mg/m3 mgm-3', 1e3],
    ['kg/m3 kgm-3', 1e9],
  ],
  [
    ['hpa mbar mb millibar', 100],
    ['pa', 1],
    ['kpa', 1e3],
  ],
  [['% percent', 1]],
];

function spelling(unit: string): string {
  const plain = unit.replace('º', '°').normalize('NFKC').toLowerCase().replace('μ', 'u').replaceAll('−', '-');
  return plain
    .replace(/degrees?/, 'deg')
    .replace(' per ', '/')
    .replace(/[\s_^*.·]/g, '');
}

function find(units: Unit[], unit: string): Unit | undefined {
  // Only words have plurals: "ms" is no metre.
  const forms = [spelling(unit), spelling(unit).replace(/(?<=[a-z]{4})s$/, '')];
  return units.find(([spellings]) => spellings.split(' ').some((known) => forms.includes(known)));
}

/** `to = factor * from + shift`, or null if the units measure different things or are unknown. */
export function conversion(from: string, to: string): { factor: number; shift: number } | null {
  if (spelling(from) === spelling(to)) return { factor: 1, shift: 0 };
  for (const units of QUANTITIES) {
    const [given, wanted] = [find(units, from), find(units, to)];
    if (given && wanted)
      return { factor: given[1] / wanted[1], shift: ((given[2] ?? 0) - (wanted[2] ?? 0)) / wanted[1] };
  }
  return null;
}

function inconvertible({ file }: TextTable, from: string, to: string, { spec }: Reading): InputError {
  const kin = QUANTITIES.find((units) => find(units, from))?.map(([spellings]) => spellings.split(' ')[0]);
  return new InputError(
    `The values are in ${from}, which cannot be converted to ${to}, the unit of ${spec.unit ? 'the dataset' : 'an earlier file'}.`,
    spec.unit
      ? `Remove "unit"${kin ? `, or make it one of ${kin.join(', ')}` : ''}.`
      : 'Give files that hold the same quantity.',
    { file: file.name },
  );
}

/** The table with its values in the dataset's unit. The first table to declare one sets it, unless the pipeline does. */
export function inDatasetUnit(table: TextTable, reading: Reading): TextTable {
  const { unit, daily, valueColumn } = table.declared ?? {};
  if (!unit) return table;
  const wanted = reading.spec.unit ?? reading.valueUnit ?? unit;
  const change = conversion(unit, wanted) ?? (daily ? conversion(`${unit}/day`, wanted) : null);
  if (!change) throw inconvertible(table, unit, wanted, reading);
  if (change.factor === 1 && change.shift === 0) return table;
  reading.notes.add(`Values were converted from ${unit} to ${wanted}.`);
  const cell = `c${valueColumn}`;
  const number = numberSql(cell, '.', reading.spec);
  // Codes for a missing value stay as written, to be recognised later. Rounding drops the error of the arithmetic.
  const codes = USUAL_CODES.filter((code) => code <= -999 || code >= 1e20).map(sqlDouble);
  const exact = `${number} * ${sqlDouble(change.factor)} + ${sqlDouble(change.shift)}`;
  const converted = `CASE WHEN isfinite(${number}) AND ${number} NOT IN (${codes.join(', ')})
    THEN printf('%.11e', ${change.shift === 0 ? exact : `round(${exact}, 10)`}) ELSE ${cell} END`;
  const convert = (rows: string): string => `(SELECT * REPLACE (${converted} AS ${cell}) FROM ${rows})`;
  return { ...table, quick: table.quick && convert(table.quick), traced: async () => convert(await table.traced()) };
}
