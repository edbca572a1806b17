// Numbers as text.

/**
 * The shortest decimal that is the same float32, or float64 if the dtype needs that; an integer in full.
 * @param {number | bigint} value @param {string} dtype
 */
export function formatSample(value, dtype) {
  if (typeof value === "bigint" || dtype.endsWith("64") || dtype === "uint32") return String(value);
  if (Number.isInteger(value) && Math.abs(value) <= 2 ** 31) return String(value);
  for (let digits = 1; digits < 9; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === Math.fround(value)) return String(rounded);
  }
  return String(Number(value.toPrecision(9)));
}

/** Such as "T 2, Z 17". @param {import("../../module/triad.d.ts").Info} info of an array's plane */
export function formatIndex({ axes = "", index = [] }) {
  return index.flatMap((value, position) => value === null ? [] : [`${axes[position]} ${value}`]).join(", ");
}

/** @param {number} count */
export function formatBytes(count) {
  const power = Math.min(Math.floor(Math.log10(Math.max(count, 1)) / 3), 3);
  return `${Number((count / 1000 ** power).toPrecision(3))} ${["bytes", "kB", "MB", "GB"][power]}`;
}
