// Cuts a frame into bitmaps, since browsers limit the size of one.
import { encodePng } from "./png.js";
/** @import { Patch } from "../protocol.d.ts" */
/** @import { PngImage } from "./png.js" */

const PATCH_SIDE = 2048;

/** @param {PngImage} image in RGBA @param {number} left @param {number} top */
async function toBitmap(image, left, top) {
  const width = Math.min(PATCH_SIDE, image.width - left), height = Math.min(PATCH_SIDE, image.height - top);
  const data = new Uint8ClampedArray(4 * width * height);
  for (let y = 0; y < height; y++) {
    const start = 4 * ((top + y) * image.width + left);
    data.set(image.data.subarray(start, start + 4 * width), 4 * y * width);
  }
  const { icc_profile, cicp, srgb, gamma, chromaticity } = image.metadata;
  if (icc_profile || cicp || (srgb === undefined && (gamma || chromaticity))) {
    // A browser manages the colours only of files that it decodes itself.
    const metadata = { icc_profile, cicp, gamma, chromaticity };
    const png = await encodePng({ ...image, width, height, data, metadata }, { compress: false });
    const bitmap = await createImageBitmap(png).catch(() => null); // a bad colour space should not hide the image
    if (bitmap) return bitmap;
  }
  return createImageBitmap(new ImageData(data, width, height));
}

/** @param {PngImage} image in RGBA */
export async function toPatches(image) {
  /** @type {Patch[]} */
  const patches = [];
  for (let top = 0; top < image.height; top += PATCH_SIDE) {
    for (let left = 0; left < image.width; left += PATCH_SIDE) {
      patches.push({ left, top, bitmap: await toBitmap(image, left, top) });
    }
  }
  return patches;
}
