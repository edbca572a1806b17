// What a frame's samples mean, and so how they are shown and saved.
import { TO_RGB } from "./colour.js";
import { asNumbers } from "./numbers.js";
import { measure } from "./statistics.js";
import { applyWindow } from "./window.js";
/** @import { Dtype, Image, Info } from "../../module/triad.d.ts" */
/** @import { Range, Settings, Statistics } from "../protocol.d.ts" */
/** @import { NumericImage } from "./numbers.js" */
/** @import { PngImage } from "./png.js" */

/**
 * The channels of an image that are shown: 1 or 3 from `first`, perhaps followed by alpha. `key` is the transparent
 * colour.
 * @typedef {{image: NumericImage, first: number, colours: number, hasAlpha: boolean, key?: number[]}} Selection
 */

/** @type {Record<Dtype, Range>} */
const FULL_RANGES = {
  bool: [0, 1],
  uint8: [0, 255],
  uint16: [0, 65535],
  uint32: [0, 2 ** 32 - 1],
  uint64: [0, 2 ** 64],
  int8: [-128, 127],
  int16: [-32768, 32767],
  int32: [-(2 ** 31), 2 ** 31 - 1],
  int64: [-(2 ** 63), 2 ** 63],
  float16: [0, 1],
  float32: [0, 1],
  float64: [0, 1],
};

/** A record of spec/source-metadata.md, as text. @param {Info} info @param {string} name */
function layoutRecord(info, name) {
  const record = info.metadata.source?.records.find(([own]) => own === name);
  return record && new TextDecoder().decode(record[1]);
}

/** @param {Info} info @param {number} colours */
function colourKey({ mode, dtype, metadata: { transparency } }, colours) {
  if (mode === "P" || transparency === undefined || transparency instanceof Uint8Array) return undefined;
  const key = [transparency].flat().map((value) => dtype === "bool" ? Math.min(value, 1) : value);
  return key.length === colours && key.every((value) => value <= FULL_RANGES[dtype][1]) ? key : undefined;
}

/** All channels together, if they are known to be grey or colour. @param {NumericImage} stored @param {Info} info */
function combineChannels(stored, info) {
  const image = TO_RGB[info.mode ?? ""]?.(stored) ?? stored;
  const { channels, dtype } = image, hasAlpha = channels === 2 || channels === 4;
  const isColour = channels <= 4 && !layoutRecord(info, "channels") && dtype !== "bool" &&
    (dtype === "uint8" || dtype === "uint16" || !hasAlpha);
  if (channels > 1 && !isColour) return null;
  const colours = channels - Number(hasAlpha);
  const key = hasAlpha || image !== stored ? undefined : colourKey(info, colours);
  return { image, first: 0, colours, hasAlpha, key };
}

export class Presentation {
  /** @type {Selection | null} */
  #combined;
  /** @type {Map<number | null, Statistics>} */
  #statistics = new Map();
  /** @type {Range} */
  #fullRange;
  #isInverted;

  /** @param {Image} decoded @param {Info} info */
  constructor(decoded, info) {
    const image = this.image = asNumbers(decoded);
    /** The samples, of which `image` may round the 64-bit integers. */
    this.exact = decoded.dtype === "float16" ? image.data : decoded.data;
    this.info = info;
    this.kind = `${image.dtype} ${image.channels} ${info.mode}`;
    this.#combined = combineChannels(image, info);
    this.canCombineChannels = this.#combined !== null;
    const maximum = Number(layoutRecord(info, "maximum"));
    this.#fullRange = Number.isInteger(maximum) && maximum > 0 ? [0, maximum] : FULL_RANGES[image.dtype];
    this.#isInverted = layoutRecord(info, "inverted") !== undefined;
  }

  /** Photographs and graphics are shown as they are. Measurements seldom fill their sample type. @returns {Settings} */
  defaultSettings() {
    const { dtype, channels } = this.image;
    const isForViewing = dtype === "bool" || dtype === "uint8" ||
      (dtype === "uint16" && channels > 1 && this.#combined);
    return { kind: this.kind, channel: this.#combined ? null : 0, window: isForViewing ? "full" : "auto" };
  }

  /** @param {number | null} channel */
  statistics(channel) {
    const statistics = this.#statistics.get(channel) ?? measure(this.#select(channel));
    this.#statistics.set(channel, statistics);
    return statistics;
  }

  /** @param {Settings} settings @returns {Range} */
  window({ channel, window }) {
    if (typeof window !== "string") return window;
    return window === "full" ? this.#fullRange : this.statistics(channel)[window];
  }

  /** In 8-bit RGBA. @param {Settings} settings @returns {PngImage} */
  shown(settings) {
    const selection = this.#select(settings.channel), [low, high] = this.window(settings);
    const data = applyWindow(selection, this.#isInverted ? [high, low] : [low, high], this.#fullRange[1]);
    // The colour space holds only for the samples that it describes.
    const { mode, dtype, metadata } = this.info;
    const isDescribed = settings.channel === null && !dtype.startsWith("float") && mode !== "CMYK" && mode !== "LAB";
    const { exif, xmp, dpi, text } = metadata, { width, height } = this.image;
    const isGrey = isDescribed && selection.colours === 1;
    return {
      width,
      height,
      data,
      depth: 8,
      step: 4,
      offsets: [...isGrey ? [0] : [0, 1, 2], ...selection.hasAlpha || selection.key ? [3] : []],
      metadata: isDescribed ? metadata : { exif, xmp, dpi, text },
    };
  }

  /** The samples themselves, if PNG can hold them with their meaning. @returns {PngImage | null} */
  lossless() {
    const { width, height, channels, dtype, data } = this.image;
    const depth = { bool: 1, uint8: 8, uint16: 16 }[/** @type {string} */ (dtype)];
    const isPlain = this.#combined?.image === this.image && !this.#isInverted && this.#fullRange === FULL_RANGES[dtype];
    if (!depth || !isPlain) return null;
    const offsets = Array.from({ length: channels }, (_, channel) => channel);
    return {
      width,
      height,
      data,
      depth,
      step: channels,
      offsets,
      key: this.#combined?.key,
      metadata: this.info.metadata,
    };
  }

  /** @param {number | null} channel @returns {Selection} */
  #select(channel) {
    if (channel === null && this.#combined) return this.#combined;
    return { image: this.image, first: channel ?? 0, colours: 1, hasAlpha: false };
  }
}
