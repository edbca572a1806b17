// Samples as plain numbers, which float16's bits and BigInts are not.
/** @import { Dtype, Image } from "../../module/triad.d.ts" */

/**
 * @typedef {Exclude<Image["data"], BigInt64Array | BigUint64Array>} Numbers
 * @typedef {{width: number, height: number, channels: number, dtype: Dtype, data: Numbers}} NumericImage
 */

/** @param {number} bits of an IEEE 754 binary16 */
function fromHalf(bits) {
  const sign = bits >> 15 ? -1 : 1, exponent = bits >> 10 & 31, fraction = bits & 1023;
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return sign * (exponent ? 1024 + fraction : 2 * fraction) * 2 ** (exponent - 25);
}

/** Integers beyond 2 ** 53 are rounded. @param {Image} image @returns {NumericImage} */
export function asNumbers(image) {
  if (image.dtype === "float16") {
    const values = Float32Array.from({ length: 1 << 16 }, (_, bits) => fromHalf(bits)), bits = image.data;
    return { ...image, data: new Float32Array(bits.length).map((_, i) => values[bits[i]]) };
  }
  if (image.dtype !== "int64" && image.dtype !== "uint64") return image;
  const integers = image.data;
  return { ...image, data: new Float64Array(integers.length).map((_, i) => Number(integers[i])) };
}
