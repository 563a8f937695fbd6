import type { Points, Window } from '../contract/geometry.js';
import type { Manifest } from '../contract/manifest.js';
import type { Table } from '../contract/tables.js';

/** All that the report sees of a run. */
export interface RunView {
  manifest: Manifest;
  /** By dataset. `sites` is null for case locations, which no picture shows. */
  data: Record<string, { sites: (Points & { id: string[] }) | null; window: Window | null }>;
  /** By analysis, then by table. The five common tables are always there. */
  tables: Record<string, Record<string, Table>>;
}
