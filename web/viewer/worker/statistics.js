// The distribution of the samples that are shown, for the contrast window.
/** @import { Range, Statistics } from "../protocol.d.ts" */
/** @import { Selection } from "./presentation.js" */

const BINS = 128;
const MAX_PICKED_PIXELS = 2 ** 15;
/** The fraction of samples that the automatic window clips at each end. */
const OUTLIERS = 0.001;
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** @param {Selection} selection */
function scanSamples({ image: { data, channels }, first, colours }) {
  let low = Infinity, high = -Infinity, nans = 0;
  for (let channel = first; channel < first + colours; channel++) {
    for (let i = channel; i < data.length; i += channels) {
      const value = data[i];
      if (Number.isNaN(value)) nans++;
      if (value < low && value > -Infinity) low = value;
      if (value > high && value < Infinity) high = value;
    }
  }
  return low <= high ? { low, high, nans } : { low: 0, high: 0, nans };
}

/** The finite samples of some pixels, sorted. A fixed step could keep to a few columns. @param {Selection} selection */
function pickSamples({ image: { data, channels }, first, colours }) {
  const pixels = data.length / channels, count = Math.min(pixels, MAX_PICKED_PIXELS);
  const picked = new Float64Array(count * colours);
  for (let i = 0; i < count; i++) {
    const pixel = count === pixels ? i : Math.floor(i * GOLDEN_RATIO % 1 * pixels);
    for (let c = 0; c < colours; c++) picked[i * colours + c] = data[pixel * channels + first + c];
  }
  return picked.filter(Number.isFinite).sort();
}

/** @param {Selection} selection @returns {Statistics} */
export function measure(selection) {
  const { low, high, nans } = scanSamples(selection), sorted = pickSamples(selection);
  const margin = low < high ? 0 : Math.abs(low) || 1; // a flat image is mid-grey
  /** @type {Range} */
  const extremes = [low - margin, high + margin];
  const clipped = Math.floor(OUTLIERS * sorted.length);
  const bottom = sorted[clipped], top = sorted[sorted.length - 1 - clipped];
  /** @type {Range} */
  const auto = bottom < top ? [bottom, top] : extremes;

  // Far outliers, such as a no-data value, would squeeze all the rest into one bin.
  const span = auto[1] - auto[0];
  /** @type {Range} */
  const histogramRange = selection.image.dtype === "uint8"
    ? [0, 255]
    : [Math.max(extremes[0], auto[0] - span / 2), Math.min(extremes[1], auto[1] + span / 2)];
  const isFloat = selection.image.dtype.startsWith("float");
  const width = histogramRange[1] - histogramRange[0] + (isFloat ? 0 : 1);
  const histogram = new Uint32Array(isFloat ? BINS : Math.min(BINS, Math.ceil(width)));
  for (const value of sorted) {
    const bin = Math.floor((value - histogramRange[0]) / width * histogram.length);
    histogram[Math.min(Math.max(bin, 0), histogram.length - 1)]++;
  }
  return { extremes, auto, nans, histogram, histogramRange };
}
