// The errors of a file, as in Python. A wrong argument is a TypeError or a RangeError.

export class DecodeError extends Error {
  /** @override */
  name = "DecodeError";
}

export class LimitError extends DecodeError {
  /** @override */
  name = "LimitError";
}
