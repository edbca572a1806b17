"""Source metadata: the records in which another format's own metadata travels (spec/source-metadata.md)."""

from collections.abc import Callable, Collection, Iterable, Sequence

from codec.core.image import Metadata, Record, SourceMetadata
from codec.pil.images import comment_text

# Records that mean the same in every format.
MAXIMUM = "maximum"  # the sample value of full intensity, where that is not the dtype's largest
INVERTED = "inverted"  # zero is white
CHANNELS = "channels"  # what the channels are, where that is neither the mode nor grey or RGB with alpha
COMMON = (MAXIMUM, INVERTED, CHANNELS)
# The start of the names of a format's records that say how its samples are arranged, and nothing else.
LAYOUT = "layout:"
COMMENT = "comment"
TRAILER = "trailing data"
# Such a file has always been decoded to TIFF by default, which can also state its maximum.
WIDE_PGM = LAYOUT + "wide PGM"
PROFILE_NAME = LAYOUT + "profile name"

# For each metadata key, the records that repeat or extend it.
_TIED = {
    "text": ("tEXt", "zTXt", "iTXt", "exif as text", COMMENT),
    "dpi": ("pHYs", "JFIF", "tag 282", "tag 283", "tag 296"),
    "exif": ("exif as text", "MPF", "attachments"),
    "xmp": ("extended XMP",),
    "icc_profile": ("iCCP", PROFILE_NAME),
}


def of(metadata: Metadata, format_name: str | None = None) -> tuple[Record, ...]:
    """The records of a source in this format, or in any."""
    source: SourceMetadata | None = metadata.get("source")
    return source.records if source and format_name in (None, source.format) else ()


def get(metadata: Metadata, name: str, format_name: str | None = None) -> bytes | None:
    return next((record.value for record in of(metadata, format_name) if record.name == name), None)


def get_number(metadata: Metadata, name: str, format_name: str | None = None) -> int | None:
    if (value := get(metadata, name, format_name)) is None:
        return None
    if not value.isdigit() or len(value) > 20:
        raise ValueError(f"the source metadata is invalid: its record {name!r} is no number")
    return int(value)


def number(name: str, value: int) -> Record:
    return Record(name, b"%d" % value)


def for_bits(bits: int, container_bits: int) -> list[Record]:
    """The record for unsigned samples that do not fill their dtype."""
    return [number(MAXIMUM, (1 << bits) - 1)] if bits < container_bits else []


def is_layout(name: str) -> bool:
    """Whether a record is needed to make sense of the samples, and so outlives --strip."""
    return name in COMMON or name.startswith(LAYOUT)


def is_copy(name: str, metadata: Metadata) -> bool:
    """Whether a record only says in its format's own way what a key says too."""
    return ("dpi" in metadata and name in _TIED["dpi"]) or ("exif" in metadata and name == "exif as text")


def attached(metadata: Metadata, format_name: str, records: Iterable[Record]) -> Metadata:
    """The metadata with these records in the place of any that it had."""
    rest = {key: value for key, value in metadata.items() if key != "source"}
    records = tuple(records)
    return rest | {"source": SourceMetadata(format_name, records)} if records else rest


def filtered(metadata: Metadata, keep: Callable[[str], bool]) -> Metadata:
    if "source" not in metadata:
        return metadata
    return attached(metadata, metadata["source"].format, (record for record in of(metadata) if keep(record.name)))


def without_copies_of(metadata: Metadata, keys: Collection[str]) -> Metadata:
    """For keys that the user replaces or removes, whose old values must not live on in a record."""
    tied = {name for key in keys for name in _TIED[key]}
    return filtered(metadata, lambda name: name not in tied)


def comments(metadata: Metadata, format_name: str) -> list[bytes]:
    """Those of the source if it had this format, or else the text of that name."""
    own = [value for name, value in of(metadata, format_name) if name == COMMENT]
    return own or list(filter(None, [comment(metadata)]))


def comment(metadata: Metadata) -> bytes:
    return str(metadata.get("text", {}).get("comment", "")).encode()


def with_comments(metadata: Metadata, found: Sequence[bytes]) -> tuple[Metadata, list[Record]]:
    """The metadata with a file's comments as one text, and records for them if that text cannot give them back."""
    text = comment_text(b"\n".join(found))
    rest = {key: value for key, value in metadata.items() if key != "text"}
    own = [] if list(found) in ([], [text.encode()]) else [Record(COMMENT, each) for each in found]
    return rest | ({"text": {"comment": text}} if text else {}), own
