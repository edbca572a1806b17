// Draws a frame, zoomed and panned. The canvas is only as large as its place on the page.
import { contextOf } from "./dom.js";
import { orientationMatrix, readOrientation } from "./orientation.js";
/** @import { View } from "../protocol.d.ts" */

const MAX_ZOOM = 128;
const MAX_FITTED_ZOOM = 16;
const CHECKER_SIDE = 8;

function checkerboard() {
  const canvas = new OffscreenCanvas(2 * CHECKER_SIDE, 2 * CHECKER_SIDE);
  const context = /** @type {OffscreenCanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.fillStyle = "#999";
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.fillStyle = "#bbb";
  for (const at of [0, CHECKER_SIDE]) context.fillRect(at, at, CHECKER_SIDE, CHECKER_SIDE);
  return canvas;
}

/** Positions are in CSS pixels from the middle of the canvas. */
export class Viewport {
  #canvas;
  #onZoom;
  #checkerboard;
  /** @type {View | null} */
  #view = null;
  #turn = new DOMMatrix();
  /** Of the image's middle. */
  #position = { x: 0, y: 0 };
  zoom = 1;
  /** Until the user zooms or pans, the image follows the size of the window. */
  isFitted = true;

  /** @param {HTMLCanvasElement} canvas @param {(zoom: number) => void} onZoom */
  constructor(canvas, onZoom) {
    this.#canvas = canvas;
    this.#onZoom = onZoom;
    this.#checkerboard = /** @type {CanvasPattern} */ (contextOf(canvas).createPattern(checkerboard(), "repeat"));
    new ResizeObserver(() => this.#draw()).observe(canvas);
  }

  /** Takes over the view's bitmaps. @param {View | null} view */
  show(view) {
    for (const { bitmap } of this.#view?.patches ?? []) bitmap.close();
    this.#view = view;
    this.#turn = orientationMatrix(readOrientation(view?.info.metadata.exif));
    this.#draw();
  }

  fit() {
    this.isFitted = true;
    this.#draw();
  }

  /** The pixel at (x, y) stays where it is. @param {number} zoom */
  zoomTo(zoom, x = 0, y = 0) {
    const bounded = Math.min(Math.max(zoom, Math.min(this.#fittedZoom(), 1) / 4), MAX_ZOOM);
    const shrink = 1 - bounded / this.zoom;
    this.zoom = bounded;
    this.panBy((x - this.#position.x) * shrink, (y - this.#position.y) * shrink);
  }

  /** @param {number} x @param {number} y */
  panBy(x, y) {
    this.isFitted = false;
    this.#position = { x: this.#position.x + x, y: this.#position.y + y };
    this.#draw();
  }

  /** The stored pixel at a position, if any. @param {number} x @param {number} y */
  pixelAt(x, y) {
    if (!this.#view) return null;
    const { width, height } = this.#view.info;
    const from = this.#turn.inverse().transformPoint({ x: x - this.#position.x, y: y - this.#position.y });
    const pixel = { x: Math.floor(from.x / this.zoom + width / 2), y: Math.floor(from.y / this.zoom + height / 2) };
    return pixel.x >= 0 && pixel.x < width && pixel.y >= 0 && pixel.y < height ? pixel : null;
  }

  /** From the image's first corner to its last, after its orientation. */
  #diagonal() {
    return this.#turn.transformPoint({ x: this.#view?.info.width ?? 1, y: this.#view?.info.height ?? 1 });
  }

  /** A small image is enlarged by a whole number, so that its pixels stay alike. */
  #fittedZoom() {
    const { x, y } = this.#diagonal();
    const zoom = Math.min(this.#canvas.clientWidth / Math.abs(x), this.#canvas.clientHeight / Math.abs(y)) || 1;
    return zoom < 1 ? zoom : Math.min(Math.floor(zoom), MAX_FITTED_ZOOM);
  }

  /** Keeps some of the image in sight. */
  #constrain() {
    if (this.isFitted) this.zoom = this.#fittedZoom();
    const diagonal = this.#diagonal(), room = { x: this.#canvas.clientWidth, y: this.#canvas.clientHeight };
    for (const axis of /** @type {const} */ (["x", "y"])) {
      const reach = this.isFitted ? 0 : Math.abs(diagonal[axis]) * this.zoom / 2 + 0.4 * room[axis];
      this.#position[axis] = Math.min(Math.max(this.#position[axis], -reach), reach);
    }
  }

  #draw() {
    const canvas = this.#canvas, context = contextOf(canvas);
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio); // which also clears it
    canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
    if (!this.#view) return;
    this.#constrain();
    this.#onZoom(this.zoom);

    const scale = this.zoom * devicePixelRatio, diagonal = this.#diagonal(), { a, b, c, d } = this.#turn;
    const x = Math.round(canvas.width / 2 + this.#position.x * devicePixelRatio - diagonal.x * scale / 2);
    const y = Math.round(canvas.height / 2 + this.#position.y * devicePixelRatio - diagonal.y * scale / 2);
    context.setTransform(a, b, c, d, x, y);
    context.imageSmoothingEnabled = this.zoom < 1 || (scale < 2 && scale !== 1);
    context.imageSmoothingQuality = "high";
    context.fillStyle = this.#checkerboard;
    // Edges fall on whole device pixels, or seams would show between patches.
    const span = (/** @type {number} */ start, /** @type {number} */ length) =>
      Math.max(Math.round((start + length) * scale) - Math.round(start * scale), 1);
    for (const { left, top, bitmap } of this.#view.patches) {
      const atX = Math.round(left * scale), atY = Math.round(top * scale);
      const width = span(left, bitmap.width), height = span(top, bitmap.height);
      context.fillRect(atX, atY, width, height);
      context.drawImage(bitmap, atX, atY, width, height);
    }
  }
}
