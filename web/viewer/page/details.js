// The lists of a frame's properties and metadata.
import { byId, make } from "./dom.js";
import { formatBytes, formatIndex } from "./format.js";
import { readOrientation } from "./orientation.js";
/** @import { Info, Metadata } from "../../module/triad.d.ts" */

/** A file may hold 64 MB of text, which would stall the page. */
const MAX_CHARACTERS = 20_000;
const MAX_ROWS = 200;
const ORIENTATIONS = [
  "upright",
  "mirrored",
  "turned by 180°",
  "flipped",
  "transposed",
  "turned right",
  "transposed and turned by 180°",
  "turned left",
];

/** @typedef {[label: string, value: string]} Row */

/** @param {Uint8Array} bytes */
function asText(bytes) {
  return new TextDecoder().decode(bytes.subarray(0, 4 * MAX_CHARACTERS + 1));
}

/** @param {Uint8Array} bytes */
function textOrSize(bytes) {
  const text = asText(bytes);
  return /[^\P{Cc}\s]|\ufffd/u.test(text) ? formatBytes(bytes.length) : text;
}

/** @type {{[Name in keyof Metadata]-?: (value: Required<Metadata>[Name]) => Row[]}} */
const DESCRIPTIONS = {
  palette: (colours) => [["Palette", `${colours.length} colours`]],
  transparency: (value) => [["Transparency", value instanceof Uint8Array ? `${value.length} alphas` : `${value}`]],
  icc_profile: (bytes) => [["ICC profile", formatBytes(bytes.length)]],
  exif: (bytes) => [["EXIF", `${formatBytes(bytes.length)}; shown ${ORIENTATIONS[readOrientation(bytes) - 1]}`]],
  dpi: (dpi) => [["Resolution", `${dpi.map((dots) => Number(dots.toFixed(2))).join(" × ")} dpi`]],
  duration: (milliseconds) => [["Duration", `${milliseconds} ms`]],
  loop: (count) => [["Plays", count === 1 ? "once" : count ? `${count} times` : "for ever"]],
  gamma: (gamma) => [["Gamma", `${gamma}`]],
  chromaticity: (points) => [["Chromaticity", points.join(", ")]],
  srgb: (intent) => [["sRGB", `rendering intent ${intent}`]],
  cicp: (codes) => [["cICP", codes.join(", ")]],
  text: (pairs) => [...pairs],
  xmp: (bytes) => [["XMP", asText(bytes)]],
  source: ({ format, records }) => [
    ["Converted from", format],
    ...records.map(([name, value]) => /** @type {Row} */ ([name, textOrSize(value)])),
  ],
};

/** @param {string} text */
function shortened(text) {
  return text.length > MAX_CHARACTERS ? `${text.slice(0, MAX_CHARACTERS)}…` : text;
}

/** @param {string} id of a section @param {Row[]} rows */
function showRows(id, rows) {
  const section = byId(id, HTMLElement), extra = rows.length - MAX_ROWS;
  const shown = extra > 0 ? [...rows.slice(0, MAX_ROWS), ["…", `${extra} more`]] : rows;
  section.hidden = !rows.length;
  section.querySelector("dl")?.replaceChildren(
    ...shown.flatMap(([label, value]) => [make("dt", shortened(label)), make("dd", shortened(value))]),
  );
}

/** @param {Info} info @param {number} fileSize @returns {Row[]} */
function properties(info, fileSize) {
  const { width, height, channels, dtype, mode, lossy, methods, frames, axes, shape } = info;
  /** @type {Row[]} */
  const array = shape
    ? [["Array", `${shape.join(" × ")}, axes ${axes}`], [
      "Shown",
      `the Y–X plane${formatIndex(info) && " at "}${formatIndex(info)}`,
    ]]
    : [];
  const rate = frames === 1 ? `, ${Number((8 * fileSize / width / height).toPrecision(3))} bits per pixel` : "";
  return [
    ...array,
    ["Size", `${width} × ${height}${frames > 1 ? `, ${frames} ${shape ? "planes" : "frames"}` : ""}`],
    ["Samples", `${channels} × ${dtype}${mode ? ` (${mode})` : ""}`],
    ["Coding", `${lossy ? "lossy" : "lossless"}: ${methods.join(", ")}`],
    ["File", formatBytes(fileSize) + rate],
  ];
}

/** @param {Info | null} info @param {number} fileSize */
export function showDetails(info, fileSize) {
  const metadata = new Map(Object.entries(info?.metadata ?? {}));
  showRows("properties", info ? properties(info, fileSize) : []);
  showRows(
    "metadata",
    Object.entries(DESCRIPTIONS).flatMap(([name, describe]) =>
      metadata.has(name) ? describe(/** @type {never} */ (metadata.get(name))) : []
    ),
  );
}
