// The arrays of spec/arrays.md, whose axes may run along any coordinate of the stored frames.
/** @import { Image } from "./triad.d.ts" */

/**
 * @typedef {{name: string, along: number, length: number, stride: number}} Axis
 * @typedef {{axis: Axis, start: number, length: number}} Span the indices that are wanted of one axis
 */

const [FRAMES, ROWS, COLUMNS, CHANNELS] = [0, 1, 2, 3];
/** Samples are moved as integers, since a float could lose the bits of its NaN. By size in bytes. */
const WORDS = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array };

/** @param {{length: number}[]} axes */
export function countOf(axes) {
  return axes.reduce((count, { length }) => count * length, 1);
}

/** A file's arrays as one, and its Y-X planes in the order of the other indices. */
export class ArrayLayout {
  /** @param {Axis[]} axes of one array @param {number} frames of the file @param {boolean} hasMode its frames do */
  constructor(axes, frames, hasMode) {
    const each = countOf(axes.filter(({ along }) => along === FRAMES));
    this.framesPerArray = each;
    this.axes = frames > each ? [{ name: "T", along: FRAMES, length: frames / each, stride: each }, ...axes] : axes;
    const named = (/** @type {string} */ letter) => /** @type {Axis} */ (axes.find(({ name }) => name === letter));
    const running = (/** @type {number} */ along) => this.axes.filter((it) => it.along === along && it.length > 1);
    const channels = running(CHANNELS);
    this.y = named("Y");
    this.x = named("X");
    this.colours = hasMode && channels.length === 1 && "CS".includes(channels[0].name) ? channels : [];
    this.across = this.axes.filter((axis) => axis !== this.y && axis !== this.x && !this.colours.includes(axis));
    this.hasStoredChannels = channels.length === this.colours.length;
    /** Whether each plane is a stored frame. */
    this.isUpright = this.hasStoredChannels && this.y.along === ROWS && this.x.along === COLUMNS &&
      this.across.every(({ along, length }) => along === FRAMES || length === 1);
  }

  /** One index for each axis across the planes. @param {number} plane @returns {Span[]} */
  spansOf(plane) {
    return this.across.map((axis, position) => {
      const start = Math.floor(plane / countOf(this.across.slice(position + 1))) % axis.length;
      return { axis, start, length: 1 };
    });
  }

  /** The first stored frame that a plane touches. @param {number} plane */
  frameOf(plane) {
    return this.spansOf(plane).reduce((sum, { axis, start }) => sum + (axis.along ? 0 : start * axis.stride), 0);
  }
}

/** @param {Axis} axis @returns {Span} */
export function allOf(axis) {
  return { axis, start: 0, length: axis.length };
}

/**
 * The stored coordinates that the spans select along one, which rise, and the place of each in a packed output.
 * @param {Span[]} spans in the order of the output's axes @param {number} along
 */
function selectedAlong(spans, along) {
  const own = spans.filter(({ axis }) => axis.along === along).sort((a, b) => a.axis.stride - b.axis.stride);
  const coordinates = new Uint32Array(countOf(own)), places = new Uint32Array(countOf(own));
  coordinates[0] = own.reduce((sum, { axis, start }) => sum + start * axis.stride, 0);
  let filled = 1;
  for (const span of own) {
    const step = countOf(spans.slice(spans.indexOf(span) + 1));
    for (let i = filled; i < filled * span.length; i++) {
      coordinates[i] = coordinates[i - filled] + span.axis.stride;
      places[i] = places[i - filled] + step;
    }
    filled *= span.length;
  }
  return { coordinates, places, low: coordinates[0], count: coordinates[filled - 1] + 1 - coordinates[0] };
}

/**
 * Fills `buffer` with the samples of one span of each axis, packed in the order of the spans.
 * @param {Span[]} spans @param {ArrayBuffer} buffer
 * @param {(frame: number, rectangle: number[]) => Image} decodeStored takes a left, top, width and height
 */
export function gather(spans, buffer, decodeStored) {
  const [frames, rows, columns, channels] = [FRAMES, ROWS, COLUMNS, CHANNELS].map((it) => selectedAlong(spans, it));
  const size = buffer.byteLength / countOf(spans), words = size === 8 ? 2 : 1;
  const Words = WORDS[/** @type {1 | 2 | 4} */ (size / words)], output = new Words(buffer);
  frames.coordinates.forEach((frame, f) => {
    const image = decodeStored(frame, [columns.low, rows.low, columns.count, rows.count]);
    const input = new Words(/** @type {ArrayBuffer} */ (image.data.buffer));
    rows.coordinates.forEach((row, r) => {
      channels.coordinates.forEach((channel, c) => {
        const from = (row - rows.low) * image.width - columns.low;
        const to = frames.places[f] + rows.places[r] + channels.places[c];
        for (let x = 0; x < columns.places.length; x++) {
          const source = words * ((from + columns.coordinates[x]) * image.channels + channel);
          const target = words * (to + columns.places[x]);
          for (let word = 0; word < words; word++) output[target + word] = input[source + word];
        }
      });
    });
  });
}
