// Arrow IPC, as a file (Feather version 2) or as a stream.
import { readFile } from 'node:fs/promises';
import type { DataType, RecordBatch } from 'apache-arrow';
import type { SourceFile } from '../dataset.js';
import { checkUnpacked } from '../limits.js';
import { orDamaged } from './damaged.js';
import { shortestFloat, timeText } from './number-text.js';
import { csvCell, spoolRows } from './spool.js';
import type { Format } from './text-table.js';

type Arrow = typeof import('apache-arrow');

const MAGIC = 'ARROW1';
const CONTINUATION = 0xffffffff;
const ROWS_AT_ONCE = 8192;

/** Feather files are compressed by default, and the library leaves the codecs to its user. */
async function loadArrow(file: SourceFile): Promise<Arrow> {
  const [arrow, { default: lz4 }, zstd] = await Promise.all([import('apache-arrow'), import('lz4js'), import('fzstd')]);
  const checked = (size: number): number => {
    checkUnpacked(size, { file: file.name });
    return size;
  };
  const unzstd = (data: Uint8Array): Uint8Array => {
    const chunks: Uint8Array[] = [];
    let size = 0;
    new zstd.Decompress((chunk) => {
      size = checked(size + chunk.length);
      chunks.push(chunk);
    }).push(data, true);
    return new Uint8Array(Buffer.concat(chunks));
  };
  const unlz4 = (data: Uint8Array): Uint8Array => lz4.decompress(data, checked(Number(lz4.decompressBound(data))));
  arrow.compressionRegistry.set(arrow.CompressionType.ZSTD, { decode: unzstd });
  arrow.compressionRegistry.set(arrow.CompressionType.LZ4_FRAME, { decode: unlz4 });
  return arrow;
}

function printerOf(type: DataType, arrow: Arrow): (cell: unknown) => string {
  const { DataType: is, Precision } = arrow;
  if (is.isDictionary(type)) return printerOf(type.dictionary, arrow);
  if (is.isDate(type) || is.isTimestamp(type)) return (cell) => timeText(Number(cell));
  if (is.isDecimal(type)) return (cell) => (type.scale === 0 ? String(cell) : String(Number(`${cell}e${-type.scale}`)));
  if (is.isFloat(type) && type.precision === Precision.SINGLE) return (cell) => String(shortestFloat(Number(cell)));
  return String;
}

function* rowsOf(batches: Iterable<RecordBatch>, arrow: Arrow): Generator<string> {
  let [line, rows] = [0, ''];
  for (const batch of batches) {
    const columns = batch.schema.fields.map(({ type }, k) => ({
      cells: batch.getChildAt(k),
      print: printerOf(type, arrow),
    }));
    for (let row = 0; row < batch.numRows; row++) {
      rows += ++line;
      for (const { cells, print } of columns) {
        const cell = cells?.get(row) ?? null;
        rows += cell === null ? ',' : `,${csvCell(print(cell))}`;
      }
      rows += '\n';
      if (line % ROWS_AT_ONCE > 0) continue;
      yield rows;
      rows = '';
    }
  }
  yield rows;
}

/** A file ends as it starts, and a stream with a message of no length. The library reads either as far as it goes. */
function isWhole(bytes: Buffer): boolean {
  if (bytes.toString('latin1', 0, MAGIC.length) === MAGIC)
    return bytes.toString('latin1', bytes.length - MAGIC.length) === MAGIC;
  return bytes.readUInt32LE(bytes.length - 8) === CONTINUATION && bytes.readUInt32LE(bytes.length - 4) === 0;
}

/** A row's "line" is its number, from 1. */
export const arrowIpc: Format = {
  recognises: (start) =>
    start.toString('latin1', 0, MAGIC.length) === MAGIC || (start.length >= 8 && start.readUInt32LE() === CONTINUATION),

  open: (file, reading) =>
    orDamaged('Arrow', file, reading, async () => {
      const [arrow, bytes] = await Promise.all([loadArrow(file), readFile(file.path)]);
      if (!isWhole(bytes)) throw new Error('its end is missing');
      const reader = arrow.RecordBatchReader.from(bytes).open();
      const header = reader.schema.fields.map(({ name }) => name);
      const cells = header.map((_, k) => `c${k}`);
      const rows = await spoolRows(['line', ...cells], rowsOf(reader, arrow), reading);
      const relation = `(SELECT *, concat(${cells.join(", ',', ")}) AS text, NULL::VARCHAR AS fault FROM ${rows})`;
      return { file, header, usualDecimal: '.', quick: `(FROM ${relation})`, traced: async () => relation };
    }),
};
