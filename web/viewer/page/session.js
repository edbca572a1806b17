// One open file: which frame is wanted and how, and playing.
import { Client } from "./client.js";
/** @import { Info } from "../../module/triad.d.ts" */
/** @import { Settings, View } from "../protocol.d.ts" */

/** In milliseconds, for a frame that gives none. Browsers take 0 to mean the same. */
const DEFAULT_DURATION = 100;

/**
 * @typedef {object} Listener
 * @property {(view: View) => void} onView
 * @property {(message: string, info: Info | null) => void} onError a frame may be described although it cannot be shown
 * @property {() => void} onState `frames`, `frame`, `isBusy` or `isPlaying` has changed
 */

export class Session {
  #client = new Client();
  #listener;
  /** @type {Settings | null} */
  #settings = null;
  /** Whether the frame or the settings have changed since the worker was last asked. */
  #isStale = false;
  /** Ends a wait for the next frame's turn. */
  #wake = () => {};
  /** Frames shown since playing began, counting from frame 0. */
  #played = 0;
  /** @type {View | null} */
  view = null;
  frames = 0;
  frame = 0;
  isBusy = true;
  isPlaying = false;

  /** @param {File} file @param {Listener} listener */
  constructor(file, listener) {
    this.file = file;
    this.#listener = listener;
    this.#client.open(file).then((frames) => {
      this.frames = frames;
      this.isBusy = false;
      this.#refresh();
    }, (error) => {
      this.isBusy = false;
      listener.onError(error.message, null);
      listener.onState();
    });
  }

  close() {
    this.#listener = { onView() {}, onError() {}, onState() {} };
    this.isPlaying = false;
    this.#wake();
    this.#client.close();
  }

  /** Steps beyond either end wrap around. @param {number} frame */
  goTo(frame) {
    if (this.frames < 2) return;
    this.frame = (frame + this.frames) % this.frames;
    this.isPlaying = false;
    this.#refresh();
  }

  /** @param {Partial<Settings>} change */
  adjust(change) {
    this.#settings &&= { ...this.#settings, ...change };
    this.#refresh();
  }

  togglePlaying() {
    if (this.frames < 2) return;
    this.isPlaying = !this.isPlaying;
    if (this.isPlaying && this.frame === this.frames - 1) this.frame = 0;
    this.#played = this.frame;
    this.#refresh();
  }

  /** @param {View} view @param {{x: number, y: number}} pixel */
  samplesAt({ frame }, { x, y }) {
    return this.#client.call("samplesAt", frame, x, y);
  }

  /** @param {View} view @param {boolean} asShown or else only where PNG cannot hold the samples */
  async png({ frame, settings }, asShown) {
    const lossless = asShown ? null : await this.#client.call("losslessPng", frame);
    return { blob: lossless ?? await this.#client.call("shownPng", frame, settings), isLossless: lossless !== null };
  }

  /** The worker has one request at a time, so a dragged slider skips to its latest value. */
  async #refresh() {
    this.#isStale = true;
    this.#wake();
    if (this.isBusy) return this.#listener.onState();
    this.isBusy = true;
    while (this.#isStale || this.isPlaying) {
      this.#listener.onState();
      const frame = this.#isStale ? this.frame : (this.frame + 1) % this.frames;
      try {
        await (this.#isStale ? this.#showWanted() : this.#playNext(frame));
      } catch (error) {
        if (!this.#isStale) await this.#fail(frame, /** @type {Error} */ (error));
      }
    }
    this.isBusy = false;
    this.#listener.onState();
  }

  async #showWanted() {
    this.#isStale = false;
    this.#present(await this.#client.call("view", this.frame, this.#settings));
  }

  /** Decodes a frame while the one before it is on show. @param {number} frame */
  async #playNext(frame) {
    const { duration, loop } = this.view?.info.metadata ?? {};
    if (loop && this.#played + 1 >= loop * this.frames) {
      this.isPlaying = false;
      return;
    }
    const turn = new Promise((resolve) => {
      this.#wake = () => resolve(undefined);
      setTimeout(resolve, Math.min(duration || DEFAULT_DURATION, 2 ** 31 - 1));
    });
    const [view] = await Promise.all([this.#client.call("view", frame, this.#settings), turn]);
    if (this.#isStale) return view.patches.forEach(({ bitmap }) => bitmap.close());
    this.frame = frame;
    this.#played++;
    this.#present(view);
  }

  /** @param {View} view */
  #present(view) {
    if (this.#settings?.kind !== view.settings.kind) this.#settings = view.settings;
    this.view = view;
    this.#listener.onView(view);
  }

  /** @param {number} frame @param {Error} error */
  async #fail(frame, { message }) {
    this.frame = frame;
    this.isPlaying = false;
    this.view = null;
    this.#listener.onError(message, await this.#client.call("info", frame).catch(() => null));
  }
}
