// The 8-bit modes that are not plain grey or RGB, converted to those.
/** @import { NumericImage } from "./numbers.js" */

/** @typedef {(from: NumericImage["data"], i: number, to: Uint8ClampedArray, j: number) => void} PixelConversion */

/** @param {number} channels of the result @param {PixelConversion} convert @returns {(image: NumericImage) => NumericImage} */
function eachPixel(channels, convert) {
  return ({ width, height, channels: step, data }) => {
    const to = new Uint8ClampedArray(width * height * channels);
    for (let i = 0, j = 0; j < to.length; i += step, j += channels) convert(data, i, to, j);
    return { width, height, channels, dtype: "uint8", data: new Uint8Array(to.buffer) };
  };
}

/** @param {number} colours */
function unpremultiplied(colours) {
  return eachPixel(colours + 1, (from, i, to, j) => {
    const alpha = to[j + colours] = from[i + colours];
    for (let c = 0; c < colours; c++) to[j + c] = alpha ? from[i + c] * 255 / alpha : 0;
  });
}

/** @param {number} t */
function cieInverse(t) {
  return t > 6 / 29 ? t ** 3 : 3 * (6 / 29) ** 2 * (t - 4 / 29);
}

/** @param {number} linear */
function srgbByte(linear) {
  return 255 * (linear > 0.0031308 ? 1.055 * linear ** (1 / 2.4) - 0.055 : 12.92 * linear);
}

/** @type {Record<string, ((image: NumericImage) => NumericImage) | undefined>} */
export const TO_RGB = {
  La: unpremultiplied(1),
  RGBa: unpremultiplied(3),
  RGBX: eachPixel(3, (from, i, to, j) => {
    for (let c = 0; c < 3; c++) to[j + c] = from[i + c];
  }),
  CMYK: eachPixel(3, (from, i, to, j) => {
    for (let c = 0; c < 3; c++) to[j + c] = (255 - from[i + c]) * (255 - from[i + 3]) / 255;
  }),
  // JPEG's: BT.601 at full range.
  YCbCr: eachPixel(3, (from, i, to, j) => {
    const y = from[i], cb = from[i + 1] - 128, cr = from[i + 2] - 128;
    to[j] = y + 1.402 * cr;
    to[j + 1] = y - 0.344136 * cb - 0.714136 * cr;
    to[j + 2] = y + 1.772 * cb;
  }),
  HSV: eachPixel(3, (from, i, to, j) => {
    for (let c = 0; c < 3; c++) {
      const sector = (5 - 2 * c + from[i] * 6 / 255) % 6;
      to[j + c] = from[i + 2] * (1 - from[i + 1] / 255 * Math.max(0, Math.min(sector, 4 - sector, 1)));
    }
  }),
  // Under D50, with a and b as signed bytes.
  LAB: eachPixel(3, (from, i, to, j) => {
    const lightness = (from[i] * 100 / 255 + 16) / 116, a = from[i + 1] << 24 >> 24, b = from[i + 2] << 24 >> 24;
    const x = 0.9642 * cieInverse(lightness + a / 500);
    const y = cieInverse(lightness);
    const z = 0.8249 * cieInverse(lightness - b / 200);
    to[j] = srgbByte(3.1339 * x - 1.6169 * y - 0.4906 * z);
    to[j + 1] = srgbByte(-0.9788 * x + 1.9161 * y + 0.0335 * z);
    to[j + 2] = srgbByte(0.0719 * x - 0.2290 * y + 1.4052 * z);
  }),
};
