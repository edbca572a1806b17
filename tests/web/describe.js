// The module's results in the terms of spec/conformance/list.jsonl.
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";

export { readFileSync as read } from "node:fs";

export function describeImage({ width, height, channels, dtype, data }) {
  const digest = createHash("sha256").update(data).digest("hex");
  return { shape: [height, width, channels], dtype, array: data.constructor.name, digest };
}

/** What a call gives, or the error with which it rejects. It must not throw. */
export function outcome(promise) {
  return promise.catch(({ name, message }) => ({ error: name, message }));
}

export function toJson(result) {
  return JSON.stringify(result ?? null, (_, value) => {
    if (value instanceof Uint8Array) return Buffer.from(value).toString("hex");
    return value instanceof Map ? Object.fromEntries(value) : value;
  });
}
