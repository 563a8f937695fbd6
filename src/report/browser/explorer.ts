// The live maps of an analysis: its estimate beside its uncertainty, moving as one.
import { zoomIdentity } from 'd3-zoom';
import type { EmbeddedMap } from '../embed/embedded.js';
import { markup } from '../markup.js';
import type { Pixel } from '../svg.js';
import { find, lazily, show } from './dom.js';
import { MapPanel } from './map-panel.js';
import { type Reading, readAt } from './reading.js';
import { type Scene, type Sites, scenesOf } from './scene.js';
import { startSwitches } from './switches.js';
import { groundOf, Viewport } from './viewport.js';
import { startZoom } from './zoom.js';

const SETTLE_MILLISECONDS = 120;
const [MOUSE_REACH, FINGER_REACH] = [7, 14];

export function startExplorer(
  section: HTMLElement,
  map: EmbeddedMap,
  sites: Sites,
  openSite: (site: string) => void,
): void {
  const explorer = find(section, '.explorer');
  const outlines = find<HTMLTemplateElement>(explorer, 'template');
  show(
    explorer,
    markup`<div class="toolbar"><div class="switches"></div><div class="zoom" role="group" aria-label="Zoom">
<button value="+" aria-label="Zoom in">+</button><button value="-" aria-label="Zoom out">−</button><button value="0">Whole map</button></div></div>
<div class="maps"></div><div class="reading" role="status" hidden></div>
<p class="note">Point at a map or tap it for values. Pinch, double-click or hold Ctrl and scroll to zoom; drag to pan.${sites.places.length > 0 && ' Click a site, or tap it again, for its details.'}</p>`,
  );
  const panels = [new MapPanel(outlines, map.alert), new MapPanel(outlines, map.alert)];
  find(explorer, '.maps').append(...panels.map(({ figure }) => figure));

  const ground = groundOf(map, sites.places);
  const scenes = map.series.map((series) => lazily(() => scenesOf(series, sites)));
  const choice = startSwitches(find(explorer, '.switches'), map.series, () => {
    clearReading();
    draw();
  });
  const scene = (): Scene => scenes[choice().series]()[choice().step];
  const width = (): number => panels[0].canvas.clientWidth || ground.frame.width;
  let viewport = new Viewport(ground, width(), zoomIdentity);
  const clearReading = startReading(
    explorer,
    panels,
    (pixel, reach) => readAt(viewport, scene(), pixel, reach),
    openSite,
  );
  let settling = 0;

  function draw(): void {
    clearTimeout(settling);
    panels[0].draw(viewport, scene(), 'estimate');
    panels[1].draw(viewport, scene(), choice().beside);
  }
  const obey = startZoom(
    panels.map(({ canvas }) => canvas),
    (transform, isGesture) => {
      viewport = new Viewport(ground, width(), transform);
      clearReading();
      if (!isGesture) return draw();
      for (const panel of panels) panel.move(viewport.transform);
      clearTimeout(settling);
      settling = window.setTimeout(draw, SETTLE_MILLISECONDS);
    },
  );
  for (const button of explorer.querySelectorAll('button')) button.addEventListener('click', () => obey(button.value));
  draw();
  new ResizeObserver(() => {
    // Printing hides the maps, which is no reason to draw them again.
    if (panels[0].canvas.clientWidth === 0 || width() === viewport.frame.width) return;
    requestAnimationFrame(() => {
      obey('0');
      viewport = new Viewport(ground, width(), zoomIdentity);
      draw();
    });
  }).observe(explorer);
}

/** Shows values at the pointer, and opens a site on a click. Returns a function that hides them. */
function startReading(
  explorer: HTMLElement,
  panels: MapPanel[],
  read: (pixel: Pixel, reach: number) => Reading | null,
  openSite: (site: string) => void,
): () => void {
  const box = find(explorer, '.reading');
  const present = (reading: Reading | null): void => {
    box.hidden = reading === null;
    show(box, reading?.text ?? null);
    for (const panel of panels) {
      panel.point(reading?.pixel ?? null);
      panel.canvas.classList.toggle('on-site', Boolean(reading?.site));
    }
  };
  for (const { canvas } of panels) {
    let reach = MOUSE_REACH;
    let tapped: string | null | undefined;
    const follow = ({ clientX, clientY }: MouseEvent): Reading | null => {
      const [inner, outer] = [canvas.getBoundingClientRect(), explorer.getBoundingClientRect()];
      const reading = read([clientX - inner.left, clientY - inner.top], reach);
      present(reading);
      box.style.left = `${Math.max(0, Math.min(clientX - outer.left - box.offsetWidth / 2, outer.width - box.offsetWidth))}px`;
      box.style.top = `${clientY - outer.top - box.offsetHeight - 18}px`;
      return reading;
    };
    canvas.addEventListener('pointerover', ({ pointerType }) => {
      reach = pointerType === 'touch' ? FINGER_REACH : MOUSE_REACH;
    });
    canvas.addEventListener('pointermove', (event) => event.buttons === 0 && follow(event));
    canvas.addEventListener('pointerleave', ({ pointerType }) => pointerType === 'mouse' && present(null));
    canvas.addEventListener('click', (event) => {
      const site = follow(event)?.site;
      // A finger cannot hover, so its first tap only reads.
      if (site && (reach === MOUSE_REACH || site === tapped)) openSite(site);
      tapped = site;
    });
  }
  return () => present(null);
}
