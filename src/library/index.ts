// Everything here is kept for good. See docs/library.md.
export { InputError } from '../contract/errors.js';
export type { Manifest } from '../contract/manifest.js';
export type { Arrays } from './array-files.js';
export { type AnalysisKeys, type DataArrays, type Fit, fit, simulate } from './arrays.js';
export { readTable } from './read-table.js';
export { type RunOptions, runPipeline } from './run-pipeline.js';
