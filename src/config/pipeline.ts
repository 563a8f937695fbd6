import { z } from 'zod';
import type { AlertRule } from '../contract/changes.js';
import type { Place } from '../contract/errors.js';
import { type DatasetSpec, datasetSpec } from '../ingest/spec.js';
import type { Model } from '../models/model.js';
import { MODELS } from '../models/registry.js';
import { alertRule } from './alerts.js';

/** Names become folders of a run, so they can neither leave it nor take the place of its own files. */
const RESERVED_NAMES = ['data', 'manifest.json', 'report.html', 'changes.parquet'];
const folderName = z
  .string()
  .regex(
    /^[\p{L}\p{N}][\p{L}\p{N}_. -]{0,63}$/u,
    'cannot name a folder. Start with a letter or digit, and use up to 64 letters, digits, spaces, "_", "." and "-".',
  );

function analysisSchema(model: Model): z.ZodObject {
  return (model.options as unknown as z.ZodObject).safeExtend({
    model: z.literal(model.name).describe(model.summary),
    data: z.string().optional().describe('The dataset to analyse; not needed when there is only one'),
    shards: z.number().int().min(1).max(256).optional().describe('Tasks to split each stage into; by default, by cost'),
  });
}

const named = <Value extends z.ZodType>(
  name: z.ZodString,
  value: Value,
  what: string,
): z.ZodRecord<z.ZodString, Value> =>
  z.record(name, value).refine((entries) => Object.keys(entries).length > 0, `is empty. Add ${what}.`);

export const pipelineSchema = z.strictObject({
  version: z.literal(1).default(1).describe('The version of the pipeline format'),
  name: z.string().min(1).optional().describe("The run's title; by default the name of the file's folder"),
  seed: z.number().int().default(1).describe('The seed of every random stream'),
  output: z.string().min(1).default('out').describe('The folder or s3://bucket/prefix that runs are published in'),
  store: z
    .string()
    .min(1)
    .optional()
    .describe('The folder or s3://bucket/prefix of artifacts and checkpoints; by default <output>/store'),
  webhook: z
    .union([
      z.url({ protocol: /^https?$/, error: 'must be an http or https URL.' }),
      z.strictObject({ url_env: z.string().min(1) }),
    ])
    .optional()
    .describe('Where to post publication, failure and alerts: a URL, or {url_env}, the variable that holds it'),
  data: named(folderName, datasetSpec, 'a dataset').describe('Datasets, by name'),
  analyses: named(
    folderName.refine(
      (name) => !RESERVED_NAMES.includes(name.toLowerCase()),
      'is a name that runs use. Choose another.',
    ),
    z.discriminatedUnion('model', MODELS.map(analysisSchema) as [z.ZodObject, ...z.ZodObject[]]),
    'an analysis',
  ).describe('Analyses, by name'),
  alerts: z.array(alertRule).default([]).describe('Rules on the predictions, whose crossing is reported'),
});

export function pipelineJsonSchema(): unknown {
  return z.toJSONSchema(pipelineSchema, { io: 'input', unrepresentable: 'any' });
}

export interface Analysis {
  name: string;
  model: string;
  data: string;
  shards: number | null;
  /** The model's own keys, with defaults filled in. */
  options: { method: string; predict_at?: string; from?: string };
  /** The analyses whose fits this one reads. */
  after: string[];
  place: Place;
}

/** A validated pipeline file, as plain JSON. */
export interface Pipeline {
  name: string;
  seed: number;
  /** The absolute folder that the file's paths are relative to. */
  folder: string;
  output: string;
  store: string;
  webhook?: string | { url_env: string };
  datasets: { name: string; spec: DatasetSpec; places: Record<string, Place> }[];
  /** Each after those that it depends on. */
  analyses: Analysis[];
  alerts: AlertRule[];
  /** The file with every default filled in, for the manifest. */
  resolved: unknown;
}
