// Zoom and pan, shared by the maps of one analysis, in ways that leave the page free to scroll.
import { select } from 'd3-selection';
import { type D3ZoomEvent, type ZoomTransform, zoom, zoomIdentity } from 'd3-zoom';

const [MAX_ZOOM, PAN_PIXELS] = [32, 60];

/** `onZoom` is told whether a gesture is still under way. Returns a function that obeys a key or a button. */
export function startZoom(
  canvases: HTMLElement[],
  onZoom: (transform: ZoomTransform, isGesture: boolean) => void,
): (command: string) => boolean {
  let current = zoomIdentity;
  const behaviour = zoom<HTMLElement, unknown>()
    .scaleExtent([1, MAX_ZOOM])
    .duration(0)
    .clickDistance(4)
    .filter((event: Event) => {
      if (event instanceof WheelEvent) return event.ctrlKey || event.metaKey;
      if (event instanceof MouseEvent) return event.button === 0;
      return current.k > 1 || (event as TouchEvent).touches.length > 1;
    })
    .wheelDelta(({ deltaY }: WheelEvent) => -Math.sign(deltaY) * Math.min(0.5, Math.abs(deltaY) / 50))
    .constrain((transform, [, [width, height]]) => {
      const { k, x, y } = transform;
      const within = (shift: number, size: number): number => Math.min(0, Math.max(shift, size * (1 - k)));
      return zoomIdentity.translate(within(x, width), within(y, height)).scale(k);
    })
    .on('zoom', ({ transform, sourceEvent }: D3ZoomEvent<HTMLElement, unknown>) => {
      if (transform === current) return;
      current = transform;
      for (const canvas of canvases) {
        // Where d3-zoom keeps an element's transform.
        select(canvas)
          .property('__zoom', transform)
          .classed('zoomed', transform.k > 1);
      }
      onZoom(transform, Boolean(sourceEvent));
    });

  const first = select(canvases[0]);
  const pan = (x: number, y: number) => (): void =>
    behaviour.translateBy(first, (x * PAN_PIXELS) / current.k, (y * PAN_PIXELS) / current.k);
  const commands = new Map([
    ['+', (): void => behaviour.scaleBy(first, 2)],
    ['=', (): void => behaviour.scaleBy(first, 2)],
    ['-', (): void => behaviour.scaleBy(first, 0.5)],
    ['0', (): void => behaviour.transform(first, zoomIdentity)],
    ['ArrowLeft', pan(1, 0)],
    ['ArrowRight', pan(-1, 0)],
    ['ArrowUp', pan(0, 1)],
    ['ArrowDown', pan(0, -1)],
  ]);
  const obey = (command: string): boolean => {
    commands.get(command)?.();
    return commands.has(command);
  };
  for (const canvas of canvases) {
    select(canvas).call(behaviour);
    canvas.addEventListener('keydown', (event) => {
      if (!event.ctrlKey && !event.metaKey && !event.altKey && obey(event.key)) event.preventDefault();
    });
  }
  return obey;
}
