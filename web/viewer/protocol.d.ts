/** What the page and its worker tell each other. */
import type { Info } from "../module/triad.d.ts";

export type Range = [low: number, high: number];
export type Preset = "auto" | "extremes" | "full";

export interface Settings {
  /** The sample type, channel count and mode that these settings are for. Other frames get their own defaults. */
  kind: string;
  /** One channel as grey, or null for all together. */
  channel: number | null;
  /** A preset follows each frame. */
  window: Preset | Range;
}

export interface Statistics {
  /** Of the finite samples. */
  extremes: Range;
  /** The same without outliers. */
  auto: Range;
  nans: number;
  histogram: Uint32Array;
  histogramRange: Range;
}

export interface Patch {
  left: number;
  top: number;
  bitmap: ImageBitmap;
}

/** A frame, ready to draw. */
export interface View {
  frame: number;
  info: Info;
  /** After any palette is expanded. */
  channels: number;
  canCombineChannels: boolean;
  settings: Settings;
  window: Range;
  statistics: Statistics;
  patches: Patch[];
}

/** What the worker does. */
export interface Service {
  /** Gives the number of frames. */
  open(wasm: Uint8Array<ArrayBuffer>, file: Blob): Promise<number>;
  info(frame: number): Promise<Info>;
  view(frame: number, settings: Settings | null): Promise<View>;
  samplesAt(frame: number, x: number, y: number): Promise<(number | bigint)[]>;
  /** The samples themselves, or null if PNG cannot hold them. */
  losslessPng(frame: number): Promise<Blob | null>;
  shownPng(frame: number, settings: Settings): Promise<Blob>;
}
