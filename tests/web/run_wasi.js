// Runs a C program that only prints: `node run_wasi.js PROGRAM`. Node's own WASI is experimental.
import { readFileSync, writeSync } from "node:fs";
import process from "node:process";

const calls = {
  fd_write(descriptor, vectors, count, writtenAt) {
    const memory = new DataView(exports.memory.buffer);
    let written = 0;
    for (let at = vectors; at < vectors + 8 * count; at += 8) {
      written += writeSync(descriptor, memory, memory.getUint32(at, true), memory.getUint32(at + 4, true));
    }
    memory.setUint32(writtenAt, written, true);
    return 0;
  },
  proc_exit: process.exit,
};
const wasi = new Proxy(calls, { get: (_, name) => calls[name] ?? (() => 0) });
const program = new WebAssembly.Module(readFileSync(process.argv[2]));
const { exports } = new WebAssembly.Instance(program, { wasi_snapshot_preview1: wasi });
exports._start();
