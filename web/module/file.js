// An open file, whose header is parsed once.
import { parseChunk } from "./metadata.js";
import { checkedInteger, checkedMaxPixels, checkedRegion, checkedScaleLog2 } from "./options.js";
/** @import { Library, Source } from "./library.js" */
/** @import { DecodeOptions, Dtype, Image, Info } from "./triad.d.ts" */

const DEFAULT_MAX_PIXELS = 2 ** 28;
const ARRAY_CLASSES = {
  bool: Uint8Array,
  uint8: Uint8Array,
  uint16: Uint16Array,
  int16: Int16Array,
  int32: Int32Array,
  float32: Float32Array,
};

export class TriadFile {
  #library;
  #source;
  #handle;

  /** @param {Library} library @param {Source} source */
  constructor(library, source) {
    this.#library = library;
    this.#source = source;
    this.#handle = library.call(source, "open_file", source.size);
    this.frames = library.exports.frame_count(this.#handle);
  }

  close() {
    this.#library.exports.close_file(this.#handle);
  }

  /** @returns {Info} */
  info(frame = 0) {
    const library = this.#library, c = library.exports;
    this.#getFrame(frame);
    const methods = Array.from({ length: 32 }, (_, bit) => bit).filter((bit) => c.frame_methods() >>> bit & 1);
    const chunks = Array.from({ length: c.frame_chunk_count() }, (_, index) => this.#chunk(frame, index));
    return {
      frames: this.frames,
      width: c.frame_width(),
      height: c.frame_height(),
      channels: c.frame_channels(),
      dtype: this.#dtype(c.frame_sample_type()),
      mode: library.string(c.mode_name(c.frame_mode())) || null,
      lossy: Boolean(c.frame_is_lossy()),
      methods: methods.map((method) => library.string(c.method_name(method)) || `method ${method}`),
      metadata: Object.fromEntries(chunks),
    };
  }

  /** @param {DecodeOptions} options */
  decode({ frame = 0, region, scale = 1, maxPixels = DEFAULT_MAX_PIXELS }) {
    const c = this.#library.exports;
    this.#getFrame(frame);
    const width = c.frame_width(), height = c.frame_height();
    const rectangle = checkedRegion(region ?? [0, 0, width, height], width, height);
    this.#call("decode", frame, ...rectangle, checkedScaleLog2(scale), checkedMaxPixels(maxPixels));
    const dtype = this.#dtype(c.layout_sample_type());
    const data = new ARRAY_CLASSES[dtype](this.#library.takeResult(c.layout_size()).buffer);
    const shape = { width: c.layout_width(), height: c.layout_height(), channels: c.layout_channels() };
    return /** @type {Image} */ ({ ...shape, dtype, data });
  }

  /** @param {string} name @param {number[]} values */
  #call(name, ...values) {
    this.#library.call(this.#source, name, this.#handle, ...values);
  }

  /** @param {number} frame */
  #getFrame(frame) {
    this.#call("get_frame", checkedInteger("frame", frame, 0, this.frames - 1));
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
