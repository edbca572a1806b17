// The public functions. triad.d.ts is their manual.
import { DecodeError, LimitError } from "./errors.js";
import { TriadFile } from "./file.js";
import { Library } from "./library.js";
import { loadModule } from "./loader.js";
import { checkedBytes, checkOptionNames } from "./options.js";

export { DecodeError, LimitError };

/** An instance's memory never shrinks, so one that has grown beyond this is left to the garbage collector. */
const MAX_IDLE_MEMORY = 2 ** 26;

/** @type {WebAssembly.Module | undefined} */
let compiled;
/** @type {Promise<Library> | undefined} */
let shared;

async function instantiate() {
  try {
    return await Library.instantiate(compiled ??= await loadModule());
  } catch (error) {
    shared = undefined; // the network may be back at the next call
    throw error;
  }
}

/** @param {Uint8Array} view @returns {import("./library.js").Source} */
function sourceOf(view) {
  return { size: view.length, read: (offset, size) => view.subarray(offset, offset + size) };
}

/** @template T @param {unknown} bytes @param {(file: TriadFile) => T} use */
async function withFile(bytes, use) {
  const source = sourceOf(checkedBytes(bytes));
  const library = await (shared ??= instantiate());
  let file;
  try {
    file = new TriadFile(library, source, false);
    return use(file);
  } finally {
    file?.close();
    if (library.memorySize > MAX_IDLE_MEMORY) shared = undefined;
  }
}

/** @type {typeof import("./triad.d.ts").decode} */
export async function decode(bytes, options = {}) {
  checkOptionNames(options, ["frame", "region", "scale", "maxPixels"]);
  const request = { ...options }; // the caller may reuse its object before this runs
  return await withFile(bytes, (file) => file.decode(request));
}

/** @type {typeof import("./triad.d.ts").decodeFrames} */
export async function* decodeFrames(bytes, options = {}) {
  checkOptionNames(options, ["region", "scale", "maxPixels"]);
  const request = { ...options }, source = sourceOf(checkedBytes(bytes));
  // In an instance of its own, which the garbage collector frees even if the caller stops half way.
  const file = new TriadFile(await instantiate(), source, true);
  for (let frame = 0; frame < file.frames; frame++) yield file.decode({ ...request, frame });
}

/** @type {typeof import("./triad.d.ts").decodeArray} */
export async function decodeArray(bytes, options = {}) {
  checkOptionNames(options, ["maxPixels"]);
  const { maxPixels } = options;
  return await withFile(bytes, (file) => file.decodeArray({ maxPixels }));
}

/** @type {typeof import("./triad.d.ts").info} */
export async function info(bytes, options = {}) {
  checkOptionNames(options, ["frame"]);
  const { frame } = options;
  return await withFile(bytes, (file) => file.info(frame));
}
