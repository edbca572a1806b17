// The bodies of chunks, as spec/container.md gives them. libtriad has already checked them.

class Fields {
  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    this.bytes = bytes;
    this.position = 0;
  }

  get left() {
    return this.bytes.length - this.position;
  }

  u8() {
    return this.bytes[this.position++];
  }

  /** @param {number} count */
  take(count) {
    return this.bytes.slice(this.position, this.position += count);
  }

  varint() {
    for (let value = 0, weight = 1;; weight *= 128) {
      const byte = this.u8();
      value += (byte & 127) * weight;
      if (!(byte & 128)) return value;
    }
  }

  /** @param {number} count */
  varints(count) {
    return Array.from({ length: count }, () => this.varint());
  }

  string() {
    return new TextDecoder("utf-8", { ignoreBOM: true }).decode(this.take(this.varint()));
  }
}

/** @type {Record<string, (fields: Fields) => unknown>} */
const PARSERS = {
  palette(fields) {
    const channels = fields.u8();
    return Array.from({ length: fields.left / channels }, () => [...fields.take(channels)]);
  },
  transparency(fields) {
    const form = fields.u8();
    if (form === 0) return fields.varint();
    return form === 1 ? fields.take(fields.left) : fields.varints(fields.u8());
  },
  dpi(fields) {
    const view = new DataView(fields.take(16).buffer);
    return [view.getFloat64(0, true), view.getFloat64(8, true)];
  },
  text(fields) {
    const pairs = new Map();
    while (fields.left) pairs.set(fields.string(), fields.string());
    return pairs;
  },
  duration: (fields) => fields.varint() / 1000,
  loop: (fields) => fields.varint(),
  gamma: (fields) => fields.varint() / 100000,
  chromaticity: (fields) => fields.varints(8).map((value) => value / 100000),
  srgb: (fields) => fields.u8(),
  cicp: (fields) => [...fields.take(4)],
  source(fields) {
    const format = fields.string(), records = [];
    while (fields.left) records.push([fields.string(), fields.take(fields.varint())]);
    return { format, records };
  },
};

/** A kind without a parser stays bytes. @param {string} name @param {Uint8Array} body */
export function parseChunk(name, body) {
  return PARSERS[name] ? PARSERS[name](new Fields(body)) : body;
}
