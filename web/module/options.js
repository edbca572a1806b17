// Checks arguments. WebAssembly would silently turn any value into a 32-bit integer.

const SCALES = [1 / 8, 1 / 4, 1 / 2, 1, 2, 4];

/** @param {unknown} bytes */
export function checkedBytes(bytes) {
  if (ArrayBuffer.isView(bytes)) return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  // By its tag, since `instanceof` fails for a buffer from another realm, such as an iframe.
  const type = Object.prototype.toString.call(bytes).slice("[object ".length, -1);
  if (type.endsWith("ArrayBuffer")) return new Uint8Array(/** @type {ArrayBuffer} */ (bytes));
  throw new TypeError(`bytes must be an ArrayBuffer or a view of one, not ${type}`);
}

/** @param {unknown} options @param {string[]} known */
export function checkOptionNames(options, known) {
  if (typeof options !== "object" || options === null) throw new TypeError("options must be an object");
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) throw new TypeError(`unknown option ${unknown}; the options are ${known.join(", ")}`);
}

/** @param {string} name @param {number} value @param {number} low @param {number} high */
export function checkedInteger(name, value, low, high) {
  if (!Number.isInteger(value)) throw new TypeError(`${name} must be an integer, not the ${typeof value} ${value}`);
  if (value < low || value > high) throw new RangeError(`${name} must be from ${low} to ${high}, not ${value}`);
  return value;
}

/**
 * The region's left, top, width and height.
 * @param {readonly number[]} region @param {number} width @param {number} height
 */
export function checkedRegion(region, width, height) {
  if (region?.length !== 4) throw new TypeError("region must be [left, top, right, bottom]");
  const left = checkedInteger("the region's left", region[0], 0, width - 1);
  const top = checkedInteger("the region's top", region[1], 0, height - 1);
  const right = checkedInteger("the region's right", region[2], left + 1, width);
  const bottom = checkedInteger("the region's bottom", region[3], top + 1, height);
  return [left, top, right - left, bottom - top];
}

/** @param {number} scale */
export function checkedScaleLog2(scale) {
  if (!SCALES.includes(scale)) throw new RangeError(`scale must be 1/8, 1/4, 1/2, 1, 2 or 4, not ${scale}`);
  return SCALES.indexOf(scale) - SCALES.indexOf(1);
}

/** @param {number} maxPixels */
export function checkedMaxPixels(maxPixels) {
  return maxPixels === Infinity ? maxPixels : checkedInteger("maxPixels", maxPixels, 1, Infinity);
}
