/** A decoder for TRIAD images, for browsers and Node. The first call loads triad.wasm from beside triad.js. */

/** A whole file. It is not copied, so leave it unchanged until the call's promise settles. */
export type Bytes = ArrayBufferLike | ArrayBufferView;

/** The array for each sample type, by NumPy's names. A bool is 0 or 1. Later formats may add types. */
export interface Samples {
  bool: Uint8Array;
  uint8: Uint8Array;
  uint16: Uint16Array;
  uint32: Uint32Array;
  uint64: BigUint64Array;
  int8: Int8Array;
  int16: Int16Array;
  int32: Int32Array;
  int64: BigInt64Array;
  /** The bits. Where the engine has it, `new Float16Array(data.buffer)` gives the values. */
  float16: Uint16Array;
  float32: Float32Array;
  float64: Float64Array;
}

export type Dtype = keyof Samples;

/** `data` runs row by row from the top, with the channels interleaved. It owns its buffer, which you may transfer. */
export type Image = {
  [D in Dtype]: { width: number; height: number; channels: number; dtype: D; data: Samples[D] };
}[Dtype];

/** `data` is in C order: the last axis is the fastest. It owns its buffer. */
export type WholeArray = { [D in Dtype]: { axes: string; shape: number[]; dtype: D; data: Samples[D] } }[Dtype];

export interface InfoOptions {
  /** From 0, which is the default. The frames of an array are its Y-X planes, in the order of the other indices. */
  frame?: number;
}

export interface DecodeOptions extends InfoOptions {
  /** In full-size pixels, whatever the scale. Only the tiles that it touches are decoded. */
  region?: readonly [left: number, top: number, right: number, bottom: number];
  /** 1/8, 1/4, 1/2, 1, 2 or 4. */
  scale?: number;
  /** Guards against small files that claim vast images. The default is 2 ** 28, and Infinity is no limit. */
  maxPixels?: number;
}

/** What a frame has of these. Text comes from the file: never treat it as HTML. */
export interface Metadata {
  /** Colours of 3 or 4 values. */
  palette?: number[][];
  /** The transparent index or grey, the alpha of each index, or the transparent colour. */
  transparency?: number | Uint8Array | number[];
  icc_profile?: Uint8Array;
  /** Its orientation is not applied to the samples. */
  exif?: Uint8Array;
  xmp?: Uint8Array;
  dpi?: [horizontal: number, vertical: number];
  text?: Map<string, string>;
  /** In milliseconds. */
  duration?: number;
  /** How often an animation plays; 0 is for ever. */
  loop?: number;
  /** This and the next three are as in PNG's gAMA, cHRM, sRGB and cICP. */
  gamma?: number;
  chromaticity?: number[];
  srgb?: number;
  cicp?: number[];
  /** The rest of the metadata of the file that this one was converted from. */
  source?: { format: string; records: [name: string, value: Uint8Array][] };
}

/** One frame. Frames of one file may differ in all but `frames`. */
export interface Info {
  frames: number;
  width: number;
  height: number;
  /** In modes P and PA, before `decode` expands the palette. */
  channels: number;
  dtype: Dtype;
  /** What the channels mean, by Pillow's names, such as "RGBA" and "I;16". */
  mode: string | null;
  lossy: boolean;
  methods: string[];
  metadata: Metadata;
  /** Only for an array: a letter for each axis. If the file has several arrays, a first axis T counts them. */
  axes?: string;
  shape?: number[];
  /** This frame's index along each axis; null for Y, X and any axis that is its channels. */
  index?: (number | null)[];
}

/** The file is invalid or damaged, or it needs a method or a version of the format that this module lacks. */
export class DecodeError extends Error {}

/** The file is beyond `maxPixels`, a limit of the format, or the memory that WebAssembly can have. */
export class LimitError extends DecodeError {}

/**
 * The samples of one frame, with any palette expanded to RGB or RGBA. It runs on the calling thread, so a page should
 * call it from a worker for large images. A wrong argument rejects with a TypeError or a RangeError.
 */
export function decode(bytes: Bytes, options?: DecodeOptions): Promise<Image>;

/** Every frame in order. Each is decoded once, whereas `decode` starts from a predicted frame's key frame. */
export function decodeFrames(bytes: Bytes, options?: Omit<DecodeOptions, "frame">): AsyncGenerator<Image, void>;

/** All the samples of an array, which `maxPixels` counts together. Of another file, frame 0 with axes YX or YXC. */
export function decodeArray(bytes: Bytes, options?: Pick<DecodeOptions, "maxPixels">): Promise<WholeArray>;

/** A frame's description and metadata, without decoding any pixel. It works for every method. */
export function info(bytes: Bytes, options?: InfoOptions): Promise<Info>;
