// Finds triad.wasm beside this module, in a browser or in Node.

/** @param {URL} url @returns {Promise<BufferSource>} */
async function readBinary(url) {
  if (url.protocol === "file:" && "process" in globalThis) {
    // By a variable, so that bundlers for browsers leave it alone.
    const specifier = "node:fs/promises";
    return (await import(/* webpackIgnore: true */ /* @vite-ignore */ specifier)).readFile(url);
  }
  // Not compileStreaming, which fails on servers that do not know the media type.
  const response = await fetch(url);
  if (!response.ok) throw new Error(`cannot load ${url}: status ${response.status}`);
  return response.arrayBuffer();
}

export async function loadModule() {
  return WebAssembly.compile(await readBinary(new URL("triad.wasm", import.meta.url)));
}
