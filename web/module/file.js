// An open file, whose header is parsed once. The frames of an array are its Y-X planes, however they are stored.
import { allOf, ArrayLayout, countOf, gather } from "./arrays.js";
import { LimitError } from "./errors.js";
import { parseChunk } from "./metadata.js";
import { checkedInteger, checkedMaxPixels, checkedRegion, checkedScaleLog2 } from "./options.js";
/** @import { Span } from "./arrays.js" */
/** @import { Library, Source } from "./library.js" */
/** @import { DecodeOptions, Dtype, Image, Info, WholeArray } from "./triad.d.ts" */

const DEFAULT_MAX_PIXELS = 2 ** 28;
const ARRAY_CLASSES = {
  bool: Uint8Array,
  uint8: Uint8Array,
  uint16: Uint16Array,
  uint32: Uint32Array,
  uint64: BigUint64Array,
  int8: Int8Array,
  int16: Int16Array,
  int32: Int32Array,
  int64: BigInt64Array,
  float16: Uint16Array,
  float32: Float32Array,
  float64: Float64Array,
};
/** Of one channel. @type {Partial<Record<Dtype, string>>} */
const GREY_MODES = { bool: "1", uint8: "L", uint16: "I;16", int32: "I", float32: "F" };

export class TriadFile {
  #library;
  #source;
  #handle;
  #storedFrames;
  #keepsHistories;
  /** @type {ArrayLayout | undefined} */
  #layout;

  /**
   * @param {Library} library @param {Source} source
   * @param {boolean} keepsHistories so that frames that are taken in order are each decoded once
   */
  constructor(library, source, keepsHistories) {
    const c = library.exports;
    this.#library = library;
    this.#source = source;
    this.#handle = library.call(source, "open_file", source.size);
    this.#storedFrames = c.frame_count(this.#handle);
    const axes = Array.from({ length: c.array_axis_count() }, (_, position) => ({
      name: String.fromCharCode(c.axis_name(position)),
      along: c.axis_along(position),
      length: c.axis_length(position),
      stride: c.axis_stride(position),
    }));
    this.#call("get_frame", 0);
    this.#layout = axes.length ? new ArrayLayout(axes, this.#storedFrames, c.frame_mode() !== 0) : undefined;
    this.#keepsHistories = keepsHistories;
    this.frames = this.#layout ? countOf(this.#layout.across) : this.#storedFrames;
  }

  close() {
    this.#library.exports.close_file(this.#handle);
  }

  /** @returns {Info} */
  info(frame = 0) {
    const library = this.#library, c = library.exports, layout = this.#layout;
    checkedInteger("frame", frame, 0, this.frames - 1);
    const count = layout?.framesPerArray ?? 1,
      first = layout ? Math.floor(layout.frameOf(frame) / count) * count : frame;
    let used = 0, lossy = false;
    for (let stored = first + count - 1; stored >= first; stored--) {
      this.#call("get_frame", stored);
      used |= c.frame_methods();
      lossy ||= Boolean(c.frame_is_lossy());
    }
    const methods = Array.from({ length: 32 }, (_, bit) => bit).filter((bit) => used >>> bit & 1);
    const chunks = Array.from({ length: c.frame_chunk_count() }, (_, index) => this.#chunk(first, index));
    const dtype = this.#dtype(c.frame_sample_type());
    const image = {
      frames: this.frames,
      width: c.frame_width(),
      height: c.frame_height(),
      channels: c.frame_channels(),
      dtype,
      mode: library.string(c.mode_name(c.frame_mode())) || null,
      lossy,
      methods: methods.map((method) => library.string(c.method_name(method)) || `method ${method}`),
      metadata: Object.fromEntries(chunks.filter(([name]) => name !== "array" && name !== "jpeg")),
    };
    if (!layout) return image;
    const spans = layout.spansOf(frame);
    return {
      ...image,
      width: layout.x.length,
      height: layout.y.length,
      channels: countOf(layout.colours),
      mode: layout.hasStoredChannels ? image.mode : GREY_MODES[dtype] ?? null,
      ...describeAxes(layout),
      index: layout.axes.map((axis) => spans.find((span) => span.axis === axis)?.start ?? null),
    };
  }

  /** @param {DecodeOptions} options */
  decode({ frame = 0, region, scale = 1, maxPixels = DEFAULT_MAX_PIXELS }) {
    const c = this.#library.exports, layout = this.#layout;
    checkedInteger("frame", frame, 0, this.frames - 1);
    const stored = layout?.frameOf(frame) ?? frame;
    this.#call("get_frame", stored);
    const width = layout?.x.length ?? c.frame_width(), height = layout?.y.length ?? c.frame_height();
    const rectangle = checkedRegion(region ?? [0, 0, width, height], width, height);
    const scaleLog2 = checkedScaleLog2(scale), limit = checkedMaxPixels(maxPixels);
    if (layout && !layout.isUpright) return this.#decodePlane(layout, frame, rectangle, scaleLog2, limit);
    return this.#decodeStored(stored, rectangle, scaleLog2, limit, this.#keepsHistories);
  }

  /** @param {{maxPixels?: number}} options */
  decodeArray({ maxPixels = DEFAULT_MAX_PIXELS }) {
    const layout = this.#layout;
    if (!layout) {
      const { width, height, channels, dtype, data } = this.decode({ maxPixels });
      const axes = channels > 1 ? "YXC" : "YX";
      return /** @type {WholeArray} */ ({ axes, shape: [height, width, channels].slice(0, axes.length), dtype, data });
    }
    const limit = checkedMaxPixels(maxPixels);
    checkPixels(countOf(layout.axes) / countOf(layout.colours), limit);
    return /** @type {WholeArray} */ ({ ...describeAxes(layout), ...this.#gather(layout.axes.map(allOf), limit) });
  }

  /**
   * @param {number} frame @param {number[]} rectangle @param {number} scaleLog2 @param {number} maxPixels
   * @param {boolean} keepsHistories
   */
  #decodeStored(frame, rectangle, scaleLog2, maxPixels, keepsHistories) {
    this.#call("decode", frame, ...rectangle, scaleLog2, maxPixels, Number(keepsHistories));
    return this.#takeImage();
  }

  #takeImage() {
    const c = this.#library.exports, dtype = this.#dtype(c.layout_sample_type());
    const data = new ARRAY_CLASSES[dtype](this.#library.takeResult(c.layout_size()).buffer);
    const shape = { width: c.layout_width(), height: c.layout_height(), channels: c.layout_channels() };
    return /** @type {Image} */ ({ ...shape, dtype, data });
  }

  /**
   * One that is no stored frame. A reduction takes whole blocks, so the region is rounded outwards.
   * @param {ArrayLayout} layout @param {number} plane @param {number[]} rectangle @param {number} scaleLog2
   * @param {number} maxPixels
   */
  #decodePlane(layout, plane, rectangle, scaleLog2, maxPixels) {
    const block = 2 ** Math.max(-scaleLog2, 0);
    const [columns, rows] = [layout.x, layout.y].map((axis, side) => {
      const start = Math.floor(rectangle[side] / block) * block;
      const end = Math.min(Math.ceil((rectangle[side] + rectangle[side + 2]) / block) * block, axis.length);
      return { axis, start, length: end - start };
    });
    checkPixels(rectangle[2] * rectangle[3] * 4 ** Math.max(scaleLog2, 0), maxPixels);
    const samples = this.#gather([...layout.spansOf(plane), rows, columns, ...layout.colours.map(allOf)], maxPixels);
    const width = columns.length, height = rows.length, channels = countOf(layout.colours);
    if (!scaleLog2) return /** @type {Image} */ ({ width, height, channels, ...samples });
    const bytes = new Uint8Array(samples.data.buffer), type = this.#library.exports.frame_sample_type();
    const source = { size: bytes.length, read: () => bytes };
    this.#library.call(source, "resample", width, height, channels, type, bytes.length, scaleLog2);
    return this.#takeImage();
  }

  /** @param {Span[]} spans @param {number} maxPixels */
  #gather(spans, maxPixels) {
    this.#call("get_frame", 0);
    const dtype = this.#dtype(this.#library.exports.frame_sample_type()), Samples = ARRAY_CLASSES[dtype];
    const size = countOf(spans) * Samples.BYTES_PER_ELEMENT;
    if (size >= 2 ** 31) throw new LimitError(`the samples take ${size} bytes, and one result must be below 2 GB`);
    const buffer = new ArrayBuffer(size), limit = Math.max(maxPixels, DEFAULT_MAX_PIXELS);
    gather(spans, buffer, (frame, rectangle) => this.#decodeStored(frame, rectangle, 0, limit, true));
    return { dtype, data: new Samples(buffer) };
  }

  /** @param {string} name @param {number[]} values */
  #call(name, ...values) {
    this.#library.call(this.#source, name, this.#handle, ...values);
  }

  /** @param {number} sampleType */
  #dtype(sampleType) {
    return /** @type {Dtype} */ (this.#library.string(this.#library.exports.sample_type_name(sampleType)));
  }

  /** @param {number} frame @param {number} index */
  #chunk(frame, index) {
    const library = this.#library, c = library.exports;
    this.#call("read_chunk", frame, index);
    const name = library.string(c.chunk_name(c.chunk_kind()));
    return [name, parseChunk(name, library.takeResult(c.chunk_size()))];
  }
}

/** @param {ArrayLayout} layout */
function describeAxes({ axes }) {
  return { axes: axes.map(({ name }) => name).join(""), shape: axes.map(({ length }) => length) };
}

/** @param {number} count @param {number} maxPixels */
function checkPixels(count, maxPixels) {
  if (count > maxPixels) throw new LimitError(`${count} pixels are more than maxPixels, ${maxPixels}`);
}
