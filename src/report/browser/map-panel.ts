// One live map: a measure of the chosen scene, with its legend.
import type { ZoomTransform } from 'd3-zoom';
import type { Measure } from '../embed/embedded.js';
import { countOf, formatTime, withUnit } from '../format.js';
import type { ColourScale } from '../map/colour-scale.js';
import { describeCap, drawLegend } from '../map/legend.js';
import { drawMarkers, MAX_MARKERS, paintMarkers } from '../map/markers.js';
import { drawScaleBar, formatLength } from '../map/measures.js';
import { paintSurface } from '../map/surface.js';
import { type Markup, markup } from '../markup.js';
import type { IndexedImage } from '../png.js';
import { INK, type Pixel } from '../svg.js';
import { find, show } from './dom.js';
import type { Scene } from './scene.js';
import type { Viewport } from './viewport.js';

export const MEASURE_NAMES: Record<Measure, string> = {
  estimate: 'Estimate',
  std_error: 'Standard error',
  lower: 'Lower 95% limit',
  upper: 'Upper 95% limit',
};

export class MapPanel {
  readonly figure = document.createElement('figure');
  /** The element that takes the pointer and the keys. */
  readonly canvas: HTMLElement;
  /** A tree of its own keeps the ids of this map's outlines apart from another's. */
  private readonly drawing: ShadowRoot;
  private drawnAt: ZoomTransform | null = null;

  constructor(ground: HTMLTemplateElement, alert: string | null) {
    show(
      this.figure,
      markup`<figcaption></figcaption>${alert && markup`<p class="banner">${alert}</p>`}
<div class="canvas" tabindex="0" role="application" aria-label="Map. Plus and minus zoom; the arrow keys pan."></div><div class="legend"></div>`,
    );
    this.canvas = find(this.figure, '.canvas');
    this.drawing = this.canvas.attachShadow({ mode: 'open' });
    this.drawing.append(ground.content.cloneNode(true));
    for (const path of this.drawing.querySelectorAll('path')) path.setAttribute('vector-effect', 'non-scaling-stroke');
  }

  draw(viewport: Viewport, scene: Scene, measure: Measure): void {
    const { frame, ground, visible, transform } = viewport;
    const { label } = scene.series;
    const [{ cells, sites }, scale] = [scene.field(measure), scene.scale(measure)];
    this.figure.classList.toggle('empty', scale === null);
    const markers = visible.map((place) => ({ ...ground.places[place], value: sites[place] }));
    const isCrowded = markers.length > MAX_MARKERS;
    const image = (pixels: IndexedImage, { colours }: ColourScale): Markup =>
      markup`<image width="${frame.width}" height="${frame.height}" preserveAspectRatio="none" href="${imageUrl(pixels, colours)}"/>`;
    const surface =
      scale &&
      cells &&
      scene.lattice &&
      image(
        paintSurface(
          viewport.view(scene.lattice.grid),
          { values: cells, listed: scene.lattice.listed },
          scale,
          ground.map.hasWindow,
        ),
        scale,
      );
    const symbols =
      scale &&
      (isCrowded
        ? !cells && image(paintMarkers(markers, frame, scale), scale)
        : drawMarkers(markers, frame, scale, cells !== null));

    const svg = find(this.drawing, 'svg');
    svg.setAttribute('viewBox', `0 0 ${frame.width} ${frame.height}`);
    show(find(svg, '.surface'), surface);
    show(find(svg, '.sites'), symbols || null);
    this.drawnAt = transform;
    this.move(transform);
    const when = scene.time !== null && `, ${formatTime(scene.time)}`;
    show(
      find(this.figure, 'figcaption'),
      markup`${label.title}${when}<small>${withUnit(MEASURE_NAMES[measure], label.unit)}</small>`,
    );
    show(
      find(this.figure, '.legend'),
      scale
        ? legend(viewport, scene, scale, isCrowded && cells !== null)
        : markup`<p class="note">The model gives none for this quantity.</p>`,
    );
  }

  /** Shifts and stretches what is drawn, which is quick enough to follow a gesture. */
  move(transform: ZoomTransform): void {
    const { k, x, y } = this.drawnAt ?? transform;
    const undo = `scale(${1 / k}) translate(${-x} ${-y})`;
    find(this.drawing, '.ground').setAttribute('transform', transform.toString());
    for (const layer of this.drawing.querySelectorAll('.surface, .sites')) layer.setAttribute('transform', undo);
  }

  /** Rings the place that the pointer is at, here or on the other map. */
  point(pixel: Pixel | null): void {
    show(
      find(this.drawing, '.pointer'),
      pixel &&
        markup`<g fill="none" transform="translate(${pixel[0]} ${pixel[1]})"><circle r="8" stroke="#fff" stroke-width="4"/><circle r="8" stroke="${INK}" stroke-width="2"/></g>`,
    );
  }
}

function legend(
  { frame, ground, visible }: Viewport,
  { lattice }: Scene,
  scale: ColourScale,
  hidesSites: boolean,
): Markup {
  const { coverage, map } = ground;
  const notes = [
    describeCap(scale),
    lattice &&
      coverage &&
      `Blank beyond ${formatLength(coverage.reach * ground.frame.pixelLength, frame)} from any station.`,
    hidesSites && `Zoom in to see the ${countOf(visible.length, 'site')}.`,
    lattice && lattice.stride > 1 && `To keep this file small, the map shows one cell in ${lattice.stride ** 2}.`,
  ];
  return markup`<svg viewBox="0 0 ${frame.width} 64" font-size="12" fill="${INK}" role="img" aria-label="Legend"><g transform="translate(8 6)">${drawLegend(scale, frame.width - 16)}</g>${map.hasOneScale && drawScaleBar(frame, frame.width - 2, 58)}</svg>
<p class="note">${notes.filter(Boolean).join(' ')}</p>`;
}

function imageUrl({ width, height, pixels }: IndexedImage, colours: string[]): string {
  const channels = ['00000000', ...colours.map((colour) => `${colour.slice(1)}ff`)].join('').match(/../g) ?? [];
  const palette = new Uint32Array(Uint8Array.from(channels, (hex) => Number.parseInt(hex, 16)).buffer);
  const image = new ImageData(width, height);
  const dots = new Uint32Array(image.data.buffer);
  for (let dot = 0; dot < dots.length; dot++) dots[dot] = palette[pixels[dot]];
  const canvas = Object.assign(document.createElement('canvas'), { width, height });
  // The flag keeps the canvas off the graphics card, from which it would have to be read back.
  canvas.getContext('2d', { willReadFrequently: true })?.putImageData(image, 0, 0);
  return canvas.toDataURL();
}
