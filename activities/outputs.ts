import { SCHEMAS, type Table, TableBuilder } from '../src/contract/tables.js';
import type { AnalysisResult } from '../src/models/model.js';
import type { Artifacts } from '../src/store/artifacts.js';
import type { Conclusion } from './messages.js';

export type Output = Pick<AnalysisResult, 'tables' | 'description'>;

/** An analysis's tables and description. The five common tables are there even if it broke off. */
export async function outputOf(artifacts: Artifacts, { result }: Conclusion): Promise<Output> {
  const empty = Object.entries(SCHEMAS).map(([name, schema]): [string, Table] => [
    name,
    new TableBuilder(schema).build(),
  ]);
  const stored = result ? await artifacts.get<AnalysisResult>(result) : null;
  return {
    tables: { ...Object.fromEntries(empty), ...stored?.tables },
    description: stored?.description ?? { grid: null, quantities: {}, curves: {}, findings: [], warnings: [] },
  };
}
