// NetCDF by the CF conventions: series at stations, and grids, whose cells become sites.
import { InputError } from '../../../contract/errors.js';
import type { Reading, SourceFile } from '../../dataset.js';
import { checkLimit } from '../../limits.js';
import { counted } from '../../wording.js';
import { VariableChoice } from '../choice.js';
import { orDamaged } from '../damaged.js';
import { readStart } from '../decode.js';
import { fixedTable } from '../fixed-table.js';
import { csvCell, spoolRows } from '../spool.js';
import type { Format, TextTable } from '../text-table.js';
import { type Layout, layoutOf, seriesIn } from './layout.js';
import { unpackerOf } from './values.js';
import { openNetcdf, product, type Variable } from './variables.js';

const VALUES_AT_ONCE = 1 << 20;
const ROWS_AT_ONCE = 1 << 13;

const cellOf = (value: number): string => (Number.isNaN(value) ? '' : String(value));

/** Rows of line, site number, time and value. Marks in `filled` the sites that have a value. */
function* valueRows(variable: Variable, { siteAt, timeAt }: Layout, filled: Uint8Array): Generator<string> {
  const unpack = unpackerOf(variable);
  const [length, ...inner] = variable.shape;
  const step = Math.ceil(VALUES_AT_ONCE / product(inner));
  let [position, rows] = [0, ''];
  for (let start = 0; start < length; start += step) {
    const stored = variable.read(start, Math.min(length, start + step));
    for (let k = 0; k < stored.length; k++, position++) {
      const [site, time, value] = [siteAt(position), timeAt(position), cellOf(unpack(Number(stored[k])))];
      if (value === '' && (site < 0 || time === '')) continue;
      if (value !== '') filled[site] = 1;
      rows += `${position + 1},${site},${time},${value}\n`;
      if (position % ROWS_AT_ONCE > 0) continue;
      yield rows;
      rows = '';
    }
  }
  yield rows;
}

async function tableOf(all: Variable[], file: SourceFile, reading: Reading): Promise<TextTable> {
  const series = seriesIn(all);
  if (series.length === 0) {
    const cure = 'Give a file by the CF conventions, whose time has units such as "days since 1950-01-01".';
    throw new InputError('No variable of the NetCDF file varies in time.', cure, { file: file.name });
  }
  const choice = new VariableChoice(reading);
  const exact = series.filter(({ name }) => name === choice.asked);
  const [variable] = (exact.length > 0 ? exact : series).filter(({ name, text }) =>
    choice.wants(name, () => ({ description: text('long_name') ?? text('standard_name'), unit: text('units') })),
  );
  const chosen = choice.settle(file, reading);
  checkLimit('values', product(variable.shape), { file: file.name });
  const layout = layoutOf(variable, all, file, reading);
  const filled = new Uint8Array(layout.ids.length);
  const values = await spoolRows(['line', 'number', 'time', 'value'], valueRows(variable, layout, filled), reading);

  // Cells that never have a value, such as those of the sea, are no sites.
  const keepsAll = !layout.gridded || !filled.includes(1);
  const axes = Object.entries(layout.places);
  const siteRows = layout.ids.flatMap((id, site) =>
    keepsAll || filled[site] ? [`${[site, csvCell(id), ...axes.map(([, at]) => cellOf(at[site]))].join()}\n`] : [],
  );
  const empty = layout.ids.length - siteRows.length;
  if (empty > 0) reading.notes.add(`${file.name}: ${counted(empty, 'grid cell')} without any value passed over.`);
  const placed = axes.map(([axis]) => axis);
  const sites = await spoolRows(
    ['number', 'site', ...placed],
    [siteRows.join(''), `-1,${','.repeat(axes.length)}\n`],
    reading,
  );
  const rows = `(SELECT *, 0 AS part, concat(site, ',', time, ',', value) AS text, NULL AS fault 
    FROM ${values} AS v JOIN ${sites} AS s USING (number))`;
  return fixedTable(
    [file],
    rows,
    ['site', 'time', 'value', ...placed],
    { variable: chosen, unit: chosen.unit },
    reading,
  );
}

/** A value's "line" is its position in the variable, from 1. */
export const netcdf: Format = {
  recognises: (start) => ['CDF\x01', 'CDF\x02', 'CDF\x05', '\x89HDF'].includes(start.toString('latin1', 0, 4)),

  open: (file, reading) =>
    orDamaged('NetCDF', file, reading, async () => {
      const { variables, close } = await openNetcdf(file, await readStart(file));
      return tableOf(variables, file, reading).finally(close);
    }),
};
