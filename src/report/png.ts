import { createRequire } from 'node:module';
import { deflateSync, gzipSync } from 'node:zlib';
import { Resvg } from '@resvg/resvg-js';

const FONT_FILES = ['DejaVuSans.ttf', 'DejaVuSans-Bold.ttf'].map((file) =>
  createRequire(import.meta.url).resolve(`dejavu-fonts-ttf/ttf/${file}`),
);
const SIGNATURE = Buffer.from([137, 80, 78, 71, 13, 10, 26, 10]);

/** Each pixel, row by row from the top, is 0 for transparent or else one more than the index of its colour. */
export interface IndexedImage {
  width: number;
  height: number;
  pixels: Uint8Array;
}

/** Uses the bundled fonts alone, so that every machine gives the same picture. */
export function svgToPng(svg: string, zoom: number): Uint8Array {
  const font = { loadSystemFonts: false, fontFiles: FONT_FILES, defaultFontFamily: 'DejaVu Sans' };
  return new Resvg(svg, { font, fitTo: { mode: 'zoom', value: zoom } }).render().asPng();
}

/** A palette PNG (ISO/IEC 15948, colour type 3) as a data URL. Colours are `#rrggbb`. */
export function imageUrl({ width, height, pixels }: IndexedImage, colours: string[]): string {
  const header = Buffer.concat([uint32(width), uint32(height), Buffer.from([8, 3, 0, 0, 0])]);
  // Each line starts with its filter type, 0 for none.
  const lines = new Uint8Array((width + 1) * height);
  for (let row = 0; row < height; row++) {
    lines.set(pixels.subarray(row * width, (row + 1) * width), row * (width + 1) + 1);
  }
  const png = Buffer.concat([
    SIGNATURE,
    chunk('IHDR', header),
    chunk('PLTE', Buffer.from(`ffffff${colours.join('').replaceAll('#', '')}`, 'hex')),
    chunk('tRNS', Buffer.from([0])),
    chunk('IDAT', deflateSync(lines)),
    chunk('IEND', Buffer.alloc(0)),
  ]);
  return `data:image/png;base64,${png.toString('base64')}`;
}

function chunk(type: string, data: Buffer): Buffer {
  const body = Buffer.concat([Buffer.from(type), data]);
  // zlib.crc32 needs Node 20.15, but a gzip trailer holds the same checksum.
  const gzipped = gzipSync(body, { level: 0 });
  return Buffer.concat([uint32(data.length), body, uint32(gzipped.readUInt32LE(gzipped.length - 8))]);
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}
