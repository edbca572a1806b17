// The mouse, the wheel and fingers on the canvas.
/** @import { Viewport } from "./viewport.js" */

/** @typedef {{x: number, y: number}} Point */

/** Doublings of the zoom for one unit of each of WheelEvent's modes: a pixel, a line and a page. */
const WHEEL_RATES = [1 / 400, 1 / 12, 1];
/** A touchpad's pinch arrives as a wheel with Ctrl, in small steps. */
const PINCH_GAIN = 4;

/** The middle of some pointers, and their distance from it. @param {Iterable<Point>} pointers */
function gripOf(pointers) {
  const [first, second = first] = pointers;
  const spread = Math.hypot(first.x - second.x, first.y - second.y);
  return { x: (first.x + second.x) / 2, y: (first.y + second.y) / 2, spread };
}

/** @param {HTMLCanvasElement} canvas @param {Viewport} viewport @param {(point: Point | null) => void} onHover */
export function listenForGestures(canvas, viewport, onHover) {
  /** @type {Map<number, Point>} */
  const pressed = new Map();

  /** @param {MouseEvent} event */
  function pointOf(event) {
    const { left, top, width, height } = canvas.getBoundingClientRect();
    return { x: event.clientX - left - width / 2, y: event.clientY - top - height / 2 };
  }

  canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, pointOf(event));
    onHover(pointOf(event));
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => pressed.delete(event.pointerId);
  canvas.onpointerleave = (event) => event.pointerType === "mouse" && onHover(null);
  canvas.onpointermove = (event) => {
    if (pressed.has(event.pointerId)) {
      const before = gripOf(pressed.values());
      const after = gripOf(pressed.set(event.pointerId, pointOf(event)).values());
      viewport.panBy(after.x - before.x, after.y - before.y);
      if (before.spread && after.spread) {
        viewport.zoomTo(viewport.zoom * after.spread / before.spread, after.x, after.y);
      }
    }
    onHover(pointOf(event));
  };
  canvas.ondblclick = (event) => {
    const { x, y } = pointOf(event);
    if (viewport.isFitted) viewport.zoomTo(Math.max(1, 2 * viewport.zoom), x, y);
    else viewport.fit();
  };
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const { x, y } = pointOf(event), rate = WHEEL_RATES[event.deltaMode] * (event.ctrlKey ? PINCH_GAIN : 1);
    viewport.zoomTo(viewport.zoom * 2 ** (-event.deltaY * rate), x, y);
  }, { passive: false });
}
