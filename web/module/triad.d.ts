/** A decoder for TRIAD images, for browsers and Node. The first call loads triad.wasm from beside triad.js. */

/** A whole file. It is not copied, so leave it unchanged until the call's promise settles. */
export type Bytes = ArrayBufferLike | ArrayBufferView;

/** The array for each sample type, by NumPy's names. A bool is 0 or 1. Later formats may add types. */
export interface Samples {
  bool: Uint8Array;
  uint8: Uint8Array;
  uint16: Uint16Array;
  int16: Int16Array;
  int32: Int32Array;
  float32: Float32Array;
}

export type Dtype = keyof Samples;

/** `data` runs row by row from the top, with the channels interleaved. It owns its buffer, which you may transfer. */
export type Image = {
  [D in Dtype]: { width: number; height: number; channels: number; dtype: D; data: Samples[D] };
}[Dtype];

export interface InfoOptions {
  /** From 0, which is the default. */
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

/** One frame as it is stored. Frames of one file may differ in all but `frames`. */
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

/** A frame's description and metadata, without decoding any pixel. It works for every method. */
export function info(bytes: Bytes, options?: InfoOptions): Promise<Info>;
