// The panel that chooses a channel and the contrast window.
import { byId, contextOf } from "./dom.js";
import { formatSample } from "./format.js";
/** @import { Preset, Range, Settings, View } from "../protocol.d.ts" */

const SLIDER_STEPS = 1000;

export class ContrastPanel {
  #panel = byId("contrast", HTMLElement);
  #channel = byId("channel", HTMLSelectElement);
  #numbers = ["black", "white"].map((id) => byId(id, HTMLInputElement));
  #sliders = ["black-slider", "white-slider"].map((id) => byId(id, HTMLInputElement));
  #presets = [...byId("presets", HTMLElement).querySelectorAll("button")];
  /** @type {View | null} */
  #view = null;
  /** The input that made the last change, which must not be rewritten under the user's hand. @type {Element | null} */
  #edited = null;

  /** @param {(change: Partial<Settings>) => void} onChange */
  constructor(onChange) {
    /** @param {Element} input @param {Partial<Settings>} change */
    const report = (input, change) => {
      this.#edited = input;
      onChange(change);
    };
    /** @param {HTMLInputElement} input */
    const reportNumbers = (input) => {
      const window = /** @type {Range} */ (this.#numbers.map((number) => number.valueAsNumber));
      if (window.every(Number.isFinite)) report(input, { window });
    };
    this.#channel.onchange = () => report(this.#channel, { channel: JSON.parse(this.#channel.value) });
    for (const button of this.#presets) {
      button.onclick = () => report(button, { window: /** @type {Preset} */ (button.value) });
    }
    for (const number of this.#numbers) number.oninput = () => reportNumbers(number);
    this.#sliders.forEach((slider, end) => {
      slider.max = String(SLIDER_STEPS);
      slider.oninput = () => {
        const value = this.#valueAt(slider.valueAsNumber / SLIDER_STEPS);
        this.#numbers[end].value = formatSample(value, this.#view?.info.dtype ?? "");
        reportNumbers(slider);
      };
    });
  }

  /** @param {View | null} view */
  show(view) {
    const previous = this.#view;
    this.#view = view;
    this.#panel.hidden = !view;
    if (!view) return;
    const { settings, window, statistics: { nans, histogramRange: [start, end] } } = view;
    if (settings.kind !== previous?.settings.kind) {
      this.#edited = null;
      this.#listChannels(view);
    }
    const fractions = window.map((value) => (value - start) / (end - start));
    window.forEach((value, i) => {
      const isTyped = this.#edited instanceof HTMLInputElement;
      if (!isTyped) this.#numbers[i].value = formatSample(value, view.info.dtype);
      const isDragged = this.#edited === this.#sliders[i] && view.frame === previous?.frame;
      if (!isDragged) this.#sliders[i].valueAsNumber = fractions[i] * SLIDER_STEPS;
    });
    for (const button of this.#presets) button.ariaPressed = String(button.value === settings.window);
    byId("nans", HTMLElement).hidden = !nans;
    byId("nan-count", HTMLElement).textContent = nans.toLocaleString("en");
    drawHistogram(view.statistics.histogram, fractions);
  }

  /** The sample value at a fraction of the histogram's width. @param {number} fraction */
  #valueAt(fraction) {
    const { info, statistics: { histogramRange: [start, end] } } = /** @type {View} */ (this.#view);
    const value = start + fraction * (end - start);
    return info.dtype.startsWith("float") ? value : Math.round(value);
  }

  /** @param {View} view */
  #listChannels({ channels, canCombineChannels, settings }) {
    const singles = Array.from({ length: channels }, (_, channel) => new Option(`Only ${channel}`, String(channel)));
    this.#channel.replaceChildren(...canCombineChannels ? [new Option("All", "null")] : [], ...singles);
    this.#channel.value = String(settings.channel);
    byId("channel-row", HTMLElement).hidden = channels === 1;
  }
}

/** Square roots, so that a background does not dwarf the rest. @param {Uint32Array} counts @param {number[]} window */
function drawHistogram(counts, window) {
  const canvas = byId("histogram", HTMLCanvasElement), context = contextOf(canvas), { width, height } = canvas;
  const tallest = Math.max(...counts, 1), edge = (/** @type {number} */ bin) => Math.round(bin * width / counts.length);
  context.clearRect(0, 0, width, height);
  counts.forEach((count, bin) => {
    const isInside = (bin + 1) / counts.length > Math.min(...window) && bin / counts.length < Math.max(...window);
    context.fillStyle = isInside ? "#7ab7ff" : "#555b66";
    context.fillRect(edge(bin), height, edge(bin + 1) - edge(bin), -height * Math.sqrt(count / tallest));
  });
}
