import { systemOf } from '../contract/crs/system.js';
import { drawAnalysisMaps } from './analysis-maps.js';
import { geoTiff } from './geotiff.js';
import { type GriddedLayer, hotspots } from './hotspots.js';
import { bandsOf, latestOf, seriesOf } from './layers.js';
import { ZOOM } from './map/surface.js';
import type { DrawnAnalysis } from './page/analysis-section.js';
import { reportPage } from './page/page.js';
import { svgToPng } from './png.js';
import type { RunView } from './run-view.js';

/** The report and the maps of a run, by their paths within the run's folder. */
export function renderRun(run: RunView): Record<string, Uint8Array | string> {
  const analyses = Object.entries(run.manifest.analyses).map(([name, summary]): DrawnAnalysis => {
    const tables = run.tables[name];
    const series = seriesOf(tables.predictions, summary);
    const layers = series.map(latestOf);
    return { name, summary, tables, series, layers, ...drawAnalysisMaps(run, name, layers) };
  });
  const files: Record<string, Uint8Array | string> = { 'report.html': reportPage(run, analyses) };
  const addMap = (wanted: string, svg: string): string => {
    let path = wanted;
    for (let copy = 2; `${path}.svg` in files; copy++) path = `${wanted}-${copy}`;
    files[`${path}.svg`] = svg;
    files[`${path}.png`] = svgToPng(svg, ZOOM);
    return path;
  };
  for (const { name, summary, tables, maps } of analyses) {
    const { grid, data, status } = summary;
    const system = systemOf(run.manifest.data[data]);
    const gridded: GriddedLayer[] = [];
    for (const { layer, estimate, stdError } of maps) {
      const stem = layer.level === null ? layer.quantity : `${layer.quantity}_${layer.level}`;
      const path = `${safeName(name)}/maps/${safeName(stem)}`;
      const drawn = addMap(path, estimate);
      if (stdError) addMap(`${path}_std_error`, stdError);
      if (!grid || layer.cellRows.length === 0) continue;
      const bands = bandsOf(tables.predictions, layer, grid);
      files[`${drawn}.tif`] = geoTiff(grid, bands, system);
      gridded.push({ layer, bands });
    }
    if (grid && gridded.length > 0)
      files[`${safeName(name)}/hotspots.geojson`] = hotspots(grid, gridded, system, status);
  }
  return files;
}

/** One step of a path that is valid on every file system, and neither hidden nor a way up. */
function safeName(name: string): string {
  return name.replace(/[^\p{L}\p{N}_.-]|^\.|\.$/gu, '_').slice(0, 100) || '_';
}
