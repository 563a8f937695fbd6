// The keys of a dataset in the pipeline file.
import { z } from 'zod';
import { period } from './period.js';

/** The keys whose value is a path, a glob or a list of them. */
export const FILE_KEYS = ['observations', 'sites', 'events', 'samples', 'window', 'population', 'covariates'] as const;

const paths = z.union([z.string().min(1), z.array(z.string().min(1)).min(1)]);
const code = z.union([z.string(), z.number()]);

function isEncoding(label: string): boolean {
  try {
    return Boolean(new TextDecoder(label));
  } catch {
    return false;
  }
}

const WINDOW = 'The study region: GeoJSON polygons, or a shapefile';

const commonKeys = {
  window: paths.optional().describe(WINDOW),
  covariates: paths
    .optional()
    .describe('A GeoTIFF, or a table of the centres of a regular grid with a column per covariate'),
  columns: z
    .record(z.string(), z.string())
    .default({})
    .describe("Our name for a column (such as site, time, value, x, y, lon, lat or a covariate), and the file's"),
  crs: z
    .union([z.string().min(1), z.number().int().positive()])
    .optional()
    .describe('The coordinate system of x and y: a code such as EPSG:2056, or a PROJ string'),
  distance_unit: z
    .string()
    .min(1)
    .optional()
    .describe('The unit of x and y, such as m or km, if it is not that of crs'),
  unit: z.string().optional().describe('The unit of the values. Those of a file that declares another are converted'),
  variable: code.optional().describe("The element, parameter or variable to read from a NetCDF or an agency's file"),
  sheet: z
    .union([code, z.record(z.string(), code)])
    .optional()
    .describe('The worksheet of the main table, or of each: {observations: Data, sites: Stations}'),
  missing: z
    .union([code, z.array(code)])
    .default([])
    .describe('Codes for a missing value, besides an empty cell, NA, N/A, NaN and null'),
  period: period
    .optional()
    .describe('The years or dates to use, both ends included: {from, to}, [from, to] or {last: 90d}'),
  encoding: z
    .string()
    .refine(isEncoding, 'is not a known encoding. Use a name such as utf-8, windows-1250 or shift_jis.')
    .optional()
    .describe('The encoding of text files that are not Unicode. By default windows-1252'),
  decimal: z.enum(['.', ',']).optional().describe('The decimal mark, where the numbers do not show it'),
  date_order: z
    .enum(['day-first', 'month-first', 'year-first'])
    .optional()
    .describe('How to read 01/02/2020, where the dates do not show it'),
  max_rejected: z.number().min(0).max(1).default(0.01).describe('The share of bad rows beyond which the run stops'),
};

const stations = z
  .strictObject({
    kind: z.literal('stations').describe('Values recorded over time at fixed sites'),
    observations: paths.optional().describe('The records: site, time, value and any covariates'),
    sites: paths.optional().describe('The sites: site, coordinates and any covariates'),
    layout: z
      .enum(['long', 'wide'])
      .optional()
      .describe(
        'wide if the observations have a column for each site. By default, wide if the headings are ids in "sites"',
      ),
    ...commonKeys,
  })
  .refine(({ observations, sites }) => observations !== undefined || sites !== undefined, {
    message: 'names no file. Add "observations", the file of site, time and value.',
  });

const NO_WINDOW =
  'is needed for events, since where no case was found matters too. Give a GeoJSON file with the polygon of the study region, in the coordinates of the cases: window: region.geojson.';

const events = z.strictObject({
  kind: z.literal('events').describe('The locations of cases within a study region'),
  events: paths.describe('The cases: coordinates, and optionally time and type'),
  population: paths
    .optional()
    .describe('A GeoTIFF, or a table of the centres of a regular grid with the population of each'),
  types: z
    .union([code, z.array(code).min(1)])
    .optional()
    .describe('The types of case to use. By default all'),
  ...commonKeys,
  window: z.union(paths.options, { error: NO_WINDOW }).describe(WINDOW),
});

const samples = z.strictObject({
  kind: z.literal('samples').describe('Counts or measurements at survey sites'),
  samples: paths.describe('The survey: site, coordinates, value, any exposure or trials, and any covariates'),
  ...commonKeys,
});

export const datasetSpec = z.discriminatedUnion('kind', [stations, events, samples]);

export type DatasetSpec = z.infer<typeof datasetSpec>;
