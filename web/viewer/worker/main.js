// The viewer's worker. It owns one file, and does all that takes time in proportion to the pixels.
import { TriadFile } from "../../module/file.js";
import { Library } from "../../module/library.js";
import { toPatches } from "./patches.js";
import { encodePng } from "./png.js";
import { Presentation } from "./presentation.js";
/** @import { Source } from "../../module/library.js" */
/** @import { Service } from "../protocol.d.ts" */

/** @type {TriadFile} */
let file;
/** @type {{frame: number, presentation: Presentation} | undefined} */
let latest;

/** @param {number} frame */
function presentationOf(frame) {
  if (latest?.frame !== frame) {
    latest = undefined; // so that two frames are never held
    latest = { frame, presentation: new Presentation(file.decode({ frame }), file.info(frame)) };
  }
  return latest.presentation;
}

/** @type {Service} */
const service = {
  async open(wasm, blob) {
    const reader = new FileReaderSync();
    /** @type {Source["read"]} */
    const read = (offset, size) => new Uint8Array(reader.readAsArrayBuffer(blob.slice(offset, offset + size)));
    file = new TriadFile(await Library.instantiate(await WebAssembly.compile(wasm)), { size: blob.size, read }, true);
    return file.frames;
  },

  info: (frame) => Promise.resolve(file.info(frame)),

  async view(frame, wanted) {
    const presentation = presentationOf(frame);
    const settings = wanted?.kind === presentation.kind ? wanted : presentation.defaultSettings();
    return {
      frame,
      info: presentation.info,
      channels: presentation.image.channels,
      canCombineChannels: presentation.canCombineChannels,
      settings,
      window: presentation.window(settings),
      statistics: presentation.statistics(settings.channel),
      patches: await toPatches(presentation.shown(settings)),
    };
  },

  samplesAt(frame, x, y) {
    const { exact: data, image: { width, channels } } = presentationOf(frame);
    const first = (y * width + x) * channels;
    return Promise.resolve([...data.subarray(first, first + channels)]);
  },

  async losslessPng(frame) {
    const image = presentationOf(frame).lossless();
    return image && await encodePng(image);
  },

  shownPng: (frame, settings) => encodePng(presentationOf(frame).shown(settings)),
};

onmessage = async ({ data: { id, method, values } }) => {
  try {
    const result = await Reflect.apply(Reflect.get(service, method), service, values);
    postMessage({ id, result }, result?.patches?.map((/** @type {{bitmap: ImageBitmap}} */ patch) => patch.bitmap));
  } catch (error) {
    postMessage({ id, error: error instanceof Error ? error.message : String(error) });
  }
};
