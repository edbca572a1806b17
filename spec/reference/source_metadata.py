"""source-metadata.md: the chunk of kind 269."""

from typing import NamedTuple

from .notation import Fields, InvalidError, limit


class Source(NamedTuple):
    format: str
    records: list[tuple[str, bytes]]


def read_name(fields: Fields) -> str:
    try:
        return fields.sized().decode()
    except UnicodeDecodeError:
        raise InvalidError("a name in the source chunk is not UTF-8") from None


def read_source(fields: Fields) -> Source:
    source = Source(read_name(fields), [])
    while fields.left:
        source.records.append((read_name(fields), fields.sized()))
        limit(len(source.records), 2**12, "records in the source chunk")
    return source
