// The report's script. The page is complete without it; it adds the live maps and the site panel.
import { unpackTable } from '../embed/columns.js';
import type { EmbeddedAnalysis } from '../embed/embedded.js';
import { startExplorer } from './explorer.js';
import { placesOf } from './scene.js';
import { startSitePanel } from './site-panel.js';

for (const section of document.querySelectorAll<HTMLElement>('[data-analysis]')) {
  const analysis: EmbeddedAnalysis = JSON.parse(section.dataset.analysis ?? '');
  delete section.dataset.analysis;
  const predictions = unpackTable(analysis.tables.predictions);
  const places = placesOf(unpackTable(analysis.places));
  const openSite = startSitePanel(section, analysis, predictions, places);
  if (analysis.map) startExplorer(section, analysis.map, { predictions, places }, openSite);
  section.classList.add('live');
  // Lets the page be drawn and scrolled between analyses.
  await new Promise((resume) => setTimeout(resume));
}
