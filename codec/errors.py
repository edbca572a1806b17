"""The errors that bad data raises."""


class DecodeError(OSError):
    """The data is not a whole, valid TRIAD file that this version can read."""


class LimitError(DecodeError):
    """The file may be valid, but decoding it would exceed a limit."""
