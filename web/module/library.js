// One instance of the WebAssembly module, and calls into binding.c.
import { DecodeError, LimitError } from "./errors.js";

/**
 * A file's bytes. They stay outside the instance, which copies in one tile at a time.
 * @typedef {{size: number, read(offset: number, size: number): Uint8Array}} Source
 */

/** By triad_status. The rest are DecodeError. @type {Record<number, new (message: string) => Error>} */
const ERROR_CLASSES = { 1: LimitError, 4: RangeError, 9: LimitError };

export class Library {
  /** @type {Record<string, (...values: number[]) => number>} */
  exports = {};
  #memory = /** @type {WebAssembly.Memory} */ (/** @type {unknown} */ (null));
  /** @type {Source | undefined} */
  #source;
  /** @type {unknown} */
  #readError;

  /** @param {WebAssembly.Module} module */
  static async instantiate(module) {
    const library = new Library();
    const { exports } = await WebAssembly.instantiate(module, { host: { read: library.#read.bind(library) } });
    library.exports = /** @type {Library["exports"]} */ (exports);
    library.#memory = /** @type {WebAssembly.Memory} */ (exports.memory);
    library.exports._initialize();
    return library;
  }

  get memorySize() {
    return this.#memory.buffer.byteLength;
  }

  /** Runs a function that returns 0 on failure. @param {Source} source @param {string} name @param {number[]} values */
  call(source, name, ...values) {
    this.#source = source;
    const result = this.exports[name](...values);
    const readError = this.#readError;
    this.#source = this.#readError = undefined;
    if (result) return result;
    this.exports.free_result();
    const ErrorClass = ERROR_CLASSES[this.exports.error_status()] ?? DecodeError;
    throw readError ?? new ErrorClass(this.string(this.exports.error_message()));
  }

  /** Moves the last call's samples or chunk into a buffer of their own. @param {number} size */
  takeResult(size) {
    try {
      return this.#bytes(this.exports.result_address(), size).slice();
    } finally {
      this.exports.free_result();
    }
  }

  /** An ASCII string of C's; empty for NULL. @param {number} address */
  string(address) {
    if (!address) return "";
    const bytes = this.#bytes(address);
    return String.fromCharCode(...bytes.subarray(0, bytes.indexOf(0)));
  }

  /** Addresses arrive signed. @param {number} address @param {number} [size] */
  #bytes(address, size) {
    return new Uint8Array(this.#memory.buffer, address >>> 0, size);
  }

  /** An exception must not unwind through C, which would leak. @type {(...values: number[]) => number} */
  #read(offset, address, size) {
    try {
      const bytes = /** @type {Source} */ (this.#source).read(offset, size >>> 0);
      this.#bytes(address, size >>> 0).set(bytes);
      return bytes.length;
    } catch (error) {
      this.#readError = error;
      return -1;
    }
  }
}
