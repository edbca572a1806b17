// EXIF's orientation, which the format stores but never applies.

const ORIENTATION_TAG = 0x112;
/** By orientation, from 1: where the x axis and the y axis point. */
const AXES = [
  [1, 0, 0, 1],
  [-1, 0, 0, 1],
  [-1, 0, 0, -1],
  [1, 0, 0, -1],
  [0, 1, 1, 0],
  [0, 1, -1, 0],
  [0, -1, -1, 0],
  [0, -1, 1, 0],
];

/** From 1 to 8; 1 if the block has none or is damaged. @param {Uint8Array | undefined} exif */
export function readOrientation(exif) {
  if (!exif) return 1;
  const hasPrefix = String.fromCharCode(...exif.subarray(0, 4)) === "Exif";
  const tiff = new DataView(exif.slice(hasPrefix ? 6 : 0).buffer);
  try {
    const isLittle = tiff.getUint16(0) === 0x4949, directory = tiff.getUint32(4, isLittle);
    for (let left = tiff.getUint16(directory, isLittle), entry = directory + 2; left--; entry += 12) {
      if (tiff.getUint16(entry, isLittle) !== ORIENTATION_TAG) continue;
      const orientation = tiff.getUint16(entry + 8, isLittle);
      return AXES[orientation - 1] ? orientation : 1;
    }
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  return 1;
}

/** Turns stored coordinates, about the origin. @param {number} orientation */
export function orientationMatrix(orientation) {
  return new DOMMatrix([...AXES[orientation - 1], 0, 0]);
}
