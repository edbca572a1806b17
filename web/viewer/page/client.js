// Calls into a worker. Each file has its own, so that closing the file stops its work and frees its memory.
import { byId } from "./dom.js";
/** @import { Service } from "../protocol.d.ts" */

/** Both are in the page, since one opened from a disk may load nothing else. @param {string} id */
const embedded = (id) => byId(id, HTMLScriptElement).text;

const WASM = Uint8Array.from(atob(embedded("wasm-base64")), (character) => character.charCodeAt(0));
const WORKER_URL = URL.createObjectURL(new Blob([embedded("worker-source")], { type: "text/javascript" }));
const TRUSTED_WORKER_URL = Reflect.get(globalThis, "trustedTypes")
  ?.createPolicy("worker", { createScriptURL: () => WORKER_URL }).createScriptURL("") ?? WORKER_URL;

export class Client {
  #worker = new Worker(TRUSTED_WORKER_URL);
  /** @type {Map<number, {resolve(result: never): void, reject(error: Error): void}>} */
  #waiting = new Map();
  #nextId = 0;

  constructor() {
    this.#worker.onmessage = ({ data: { id, result, error } }) => {
      const call = this.#waiting.get(id);
      this.#waiting.delete(id);
      if (error === undefined) call?.resolve(/** @type {never} */ (result));
      else call?.reject(new Error(error));
    };
    this.#worker.onerror = ({ message }) => {
      for (const call of this.#waiting.values()) call.reject(new Error(message ?? "the decoder did not start"));
      this.#waiting.clear();
    };
  }

  /** @param {Blob} file */
  open(file) {
    return this.call("open", WASM, file);
  }

  /**
   * @template {keyof Service} Method
   * @param {Method} method @param {Parameters<Service[Method]>} values
   * @returns {Promise<Awaited<ReturnType<Service[Method]>>>}
   */
  call(method, ...values) {
    return new Promise((resolve, reject) => {
      this.#waiting.set(this.#nextId, { resolve, reject });
      this.#worker.postMessage({ id: this.#nextId++, method, values });
    });
  }

  /** Calls that are under way never settle, so nothing of a closed file reaches the page. */
  close() {
    this.#worker.terminate();
    this.#waiting.clear();
  }
}
