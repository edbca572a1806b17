// Writes PNG. A canvas would too, but it premultiplies alpha, has only 8 bits, and drops the metadata.
import { crc32, deflate, deflateStored } from "./zlib.js";
/** @import { Metadata } from "../../module/triad.d.ts" */
/** @import { Numbers } from "./numbers.js" */

/**
 * @typedef {object} PngImage
 * @property {number} width
 * @property {number} height
 * @property {Numbers | Uint8ClampedArray} data
 * @property {number} depth 1, 8 or 16
 * @property {number} step the samples of `data` from one pixel to the next
 * @property {number[]} offsets of the 1 to 4 samples of a pixel that are written
 * @property {number[]} [key] the transparent colour
 * @property {Metadata} metadata
 */

const PNG_SIGNATURE = Uint8Array.of(0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a);
/** By the number of channels, from 1. */
const COLOUR_TYPES = [0, 4, 2, 6];
const PAETH = 4;
const IDAT_SIZE = 2 ** 20;
const KEYWORD = /^(?! |.* {2}|.* $)[ -~\xa1-\xff]{1,79}$/;
const EXIF_PREFIX = "Exif\0\0";

/** @param {string} text */
const latin1 = (text) => Array.from(text, (character) => character.charCodeAt(0));
/** @param {number} value */
const u32 = (value) => [value >>> 24, value >>> 16 & 255, value >>> 8 & 255, value & 255];
/** @param {number} value */
const fixedPoint = (value) => u32(Math.round(value * 100000));

/** @param {string} type @param {(number[] | Uint8Array)[]} fields */
function pngChunk(type, ...fields) {
  const parts = [latin1(type), ...fields].map((field) => new Uint8Array(field));
  const size = fields.reduce((sum, field) => sum + field.length, 0);
  const crc = parts.reduce((previous, part) => crc32(part, previous), 0);
  return [new Uint8Array(u32(size)), ...parts, new Uint8Array(u32(crc))];
}

/** @param {string} keyword @param {Uint8Array} utf8 */
function textChunk(keyword, utf8) {
  return pngChunk("iTXt", latin1(keyword), [0, 0, 0, 0, 0], utf8);
}

/** @param {Metadata} metadata */
async function metadataChunks({ icc_profile, srgb, cicp, gamma, chromaticity, dpi, exif, xmp, text }) {
  const chunks = [];
  if (cicp) chunks.push(pngChunk("cICP", cicp));
  if (icc_profile) chunks.push(pngChunk("iCCP", latin1("ICC profile\0\0"), await deflate(icc_profile)));
  else if (srgb !== undefined) chunks.push(pngChunk("sRGB", [srgb]));
  if (gamma) chunks.push(pngChunk("gAMA", fixedPoint(gamma)));
  if (chromaticity) chunks.push(pngChunk("cHRM", chromaticity.flatMap(fixedPoint)));
  if (dpi) chunks.push(pngChunk("pHYs", dpi.flatMap((dots) => u32(Math.round(dots / 0.0254))), [1]));
  if (exif) {
    const hasPrefix = String.fromCharCode(...exif.subarray(0, EXIF_PREFIX.length)) === EXIF_PREFIX;
    chunks.push(pngChunk("eXIf", exif.subarray(hasPrefix ? EXIF_PREFIX.length : 0)));
  }
  if (xmp) chunks.push(textChunk("XML:com.adobe.xmp", xmp));
  for (const [keyword, value] of text ?? []) {
    if (KEYWORD.test(keyword)) chunks.push(textChunk(keyword, new TextEncoder().encode(value)));
  }
  return chunks.flat();
}

/** Each row starts with a byte for its filter, which is none. @param {PngImage} image @param {number} stride */
function packRows({ width, height, data, depth, step, offsets }, stride) {
  const rows = new Uint8Array(height * stride);
  for (let y = 0, from = 0; y < height; y++) {
    for (let x = 0, to = y * stride + 1; x < width; x++, from += step) {
      if (depth === 1) {
        rows[to + (x >> 3)] |= data[from] << (~x & 7);
        continue;
      }
      for (let c = 0; c < offsets.length; c++) {
        const sample = data[from + offsets[c]];
        if (depth === 16) rows[to++] = sample >> 8;
        rows[to++] = sample;
      }
    }
  }
  return rows;
}

/** In place, and so from the end. @param {Uint8Array} rows @param {number} stride @param {number} pixelBytes */
function filterRows(rows, stride, pixelBytes) {
  for (let start = rows.length - stride; start > 0; start -= stride) {
    for (let i = start + stride - 1; i > start; i--) {
      const hasLeft = i - pixelBytes > start, above = rows[i - stride];
      const left = hasLeft ? rows[i - pixelBytes] : 0, corner = hasLeft ? rows[i - stride - pixelBytes] : 0;
      const toLeft = Math.abs(above - corner), toAbove = Math.abs(left - corner);
      const toCorner = Math.abs(left + above - 2 * corner);
      rows[i] -= toLeft <= toAbove && toLeft <= toCorner ? left : toAbove <= toCorner ? above : corner;
    }
    rows[start] = PAETH;
  }
}

/** @param {PngImage} image */
export async function encodePng(image, { compress = true } = {}) {
  const { width, height, depth, offsets, key } = image;
  const pixelBits = depth * offsets.length, stride = 1 + Math.ceil(width * pixelBits / 8);
  const rows = packRows(image, stride);
  if (compress && depth > 1) filterRows(rows, stride, pixelBits / 8);
  const stream = compress ? await deflate(rows) : deflateStored(rows);
  const chunks = [
    pngChunk("IHDR", u32(width), u32(height), [depth, COLOUR_TYPES[offsets.length - 1], 0, 0, 0]),
    await metadataChunks(image.metadata),
    key ? pngChunk("tRNS", key.flatMap((value) => [value >> 8, value & 255])) : [],
  ];
  for (let at = 0; at < stream.length; at += IDAT_SIZE) {
    chunks.push(pngChunk("IDAT", stream.subarray(at, at + IDAT_SIZE)));
  }
  return new Blob([PNG_SIGNATURE, ...chunks.flat(), ...pngChunk("IEND")], { type: "image/png" });
}
