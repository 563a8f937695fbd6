// Text in the layouts of the agencies.
export const lines = (...rows) => `${rows.flat().join('\n')}\n`;
export const pad = (value, width: number) => String(value).padStart(width);
export const compact = (day: string) => day.replaceAll('-', '');
export const values = async (data) => (await data.rows()).map(({ value }) => value);

export const [A, B] = ['USC00000001', 'USW00000002'];

export function dlyMonth(site: string, month: string, element: string, days: Record<number, string>) {
  return site + compact(month) + element + Array.from({ length: 31 }, (_, k) => days[k + 1] ?? '-9999   ').join('');
}

export const STATION_HEADER = '"STATION","DATE","LATITUDE","LONGITUDE","ELEVATION","NAME","PRCP","PRCP_ATTRIBUTES"';
export const rdb = (header: string, ...rows) =>
  lines(
    '# U.S. Geological Survey',
    [header, header.replace(/\w+/g, '10s'), ...rows.flat()].map((row) => row.replaceAll('|', '\t')),
  );
export const ecad = (site: string, rows: string[]) =>
  lines(
    'EUROPEAN CLIMATE ASSESSMENT & DATASET',
    `Blended series of DE BILT, NL (STAID: ${site}).`,
    '',
    ' SOUID,    DATE,   RR, Q_RR',
    rows,
  );
