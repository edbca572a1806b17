// The contrast window: samples to 8-bit RGBA.
/** @import { Range } from "../protocol.d.ts" */
/** @import { Selection } from "./presentation.js" */

/** Magenta, which no grey can be mistaken for. */
const NAN_COLOUR = [255, 0, 255];

/** @param {Selection} selection @param {Range} window black, then white @param {number} opaque the largest alpha */
export function applyWindow({ image, first, colours, hasAlpha, key }, [black, white], opaque) {
  const { data, channels } = image;
  const rgba = new Uint8ClampedArray(4 * image.width * image.height); // which rounds and clamps
  const gain = 255 / (white - black), alphaGain = 255 / opaque;
  const green = colours === 3 ? 1 : 0, blue = 2 * green;
  for (let from = first, to = 0; to < rgba.length; from += channels, to += 4) {
    const r = data[from], g = data[from + green], b = data[from + blue];
    rgba[to] = (r - black) * gain;
    rgba[to + 1] = (g - black) * gain;
    rgba[to + 2] = (b - black) * gain;
    if (Number.isNaN(r) || Number.isNaN(g) || Number.isNaN(b)) rgba.set(NAN_COLOUR, to);
    const isKey = key !== undefined && r === key[0] && g === key[green] && b === key[blue];
    rgba[to + 3] = hasAlpha ? data[from + colours] * alphaGain : isKey ? 0 : 255;
  }
  return rgba;
}
