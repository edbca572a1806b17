// zlib streams (RFC 1950), and the CRC of PNG.

const STORED_BLOCK = 65535;
const ADLER_MODULUS = 65521;
/** The most bytes whose Adler sums stay below 2^31. */
const ADLER_RUN = 3800;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = crc >>> 1 ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

/** @param {Uint8Array} bytes */
export function crc32(bytes, previous = 0) {
  let crc = ~previous;
  for (let i = 0; i < bytes.length; i++) crc = crc >>> 8 ^ CRC_TABLE[(crc ^ bytes[i]) & 255];
  return ~crc >>> 0;
}

/** @param {Uint8Array} bytes */
function adler32(bytes) {
  let low = 1, high = 0;
  for (let i = 0; i < bytes.length; low %= ADLER_MODULUS, high %= ADLER_MODULUS) {
    for (const end = Math.min(i + ADLER_RUN, bytes.length); i < end; i++) high += low += bytes[i];
  }
  return high << 16 | low;
}

/** @param {Uint8Array} bytes */
export async function deflate(bytes) {
  const blob = new Blob([/** @type {Uint8Array<ArrayBuffer>} */ (bytes)]);
  return new Uint8Array(await new Response(blob.stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer());
}

/** Without compression, for which CompressionStream has no setting. @param {Uint8Array} bytes not empty */
export function deflateStored(bytes) {
  const stream = new Uint8Array(2 + 5 * Math.ceil(bytes.length / STORED_BLOCK) + bytes.length + 4);
  const view = new DataView(stream.buffer);
  view.setUint16(0, 0x7801);
  for (let from = 0, to = 2; from < bytes.length; from += STORED_BLOCK, to += 5 + STORED_BLOCK) {
    const block = bytes.subarray(from, from + STORED_BLOCK);
    stream[to] = Number(from + block.length === bytes.length);
    view.setUint16(to + 1, block.length, true);
    view.setUint16(to + 3, ~block.length, true);
    stream.set(block, to + 5);
  }
  view.setInt32(stream.length - 4, adler32(bytes));
  return stream;
}
