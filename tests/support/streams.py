"""File objects of every kind that a reader may be given, over a file that records how it is read."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
from functools import partial


class Recorded(io.RawIOBase):
    """`spans` has the start and end of each read. `most` makes reads short."""

    def __init__(self, data, can_seek=True, most=None):
        self._file, self._can_seek, self._most = io.BytesIO(data), can_seek, most
        self.size, self.spans = len(data), []

    @property
    def bytes_read(self):
        return sum(end - start for start, end in self.spans)

    def readable(self):
        return True

    def seekable(self):
        return self._can_seek

    def seek(self, offset, whence=0):
        if not self._can_seek:
            raise io.UnsupportedOperation("seek")
        return self._file.seek(offset, whence)

    def readinto(self, buffer):
        start = self._file.tell()
        count = self._file.readinto(memoryview(buffer)[: self._most])
        self.spans.append((start, start + count))
        return count


class OnlyRead:
    def __init__(self, file):
        self.read, self.close = file.read, file.close


class FalselySeekable(OnlyRead):
    """Like a streamed HTTP file of fsspec: it can seek only to where it is."""

    def __init__(self, file):
        super().__init__(file)
        self.tell = file.tell

    def seekable(self):
        return True

    def seek(self, offset, whence=0):
        if (offset, whence) != (self.tell(), 0):
            raise ValueError("cannot seek")


def _tar(data, compression=""):
    options = {"compresslevel": 1} if compression else {}
    with tarfile.open(fileobj=(file := io.BytesIO()), mode=f"w:{compression}", **options) as archive:
        member = tarfile.TarInfo("a")
        member.size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return file.getvalue()


def _tar_member(file, mode):
    archive = tarfile.open(fileobj=file, mode=mode)  # noqa: SIM115
    return archive.extractfile(archive.next())


def _zip(data, compression):
    with zipfile.ZipFile(file := io.BytesIO(), "w", compression, compresslevel=1) as archive:
        archive.writestr("a", data)
    return file.getvalue()


def _zip_member(file):
    return zipfile.ZipFile(file).open("a")


def _same(value):
    return value


_gzip = partial(gzip.compress, compresslevel=1)
_PIPE = {"can_seek": False}
# How the bytes are packed, how the file beneath behaves, and how the stream is opened over it.
SEEKABLE = {
    "seekable": (_same, {}, _same),
    "seekable with short reads": (_same, {"most": 1000}, _same),
    "buffered": (_same, {}, io.BufferedReader),
    "gzip": (_gzip, {}, gzip.open),
    "buffered gzip": (_gzip, {}, lambda file: io.BufferedReader(gzip.open(file))),  # noqa: SIM115
    "bz2": (partial(bz2.compress, compresslevel=1), {}, bz2.open),
    "lzma": (partial(lzma.compress, preset=0), {}, lzma.open),
    "zip stored": (partial(_zip, compression=zipfile.ZIP_STORED), {}, _zip_member),
    "zip deflated": (partial(_zip, compression=zipfile.ZIP_DEFLATED), {}, _zip_member),
    "tar": (_tar, {}, partial(_tar_member, mode="r:")),
    "tar.gz": (partial(_tar, compression="gz"), {}, partial(_tar_member, mode="r:gz")),
}
KINDS = SEEKABLE | {
    "pipe": (_same, _PIPE, _same),
    "pipe with short reads": (_same, _PIPE | {"most": 1000}, _same),
    "buffered pipe": (_same, _PIPE, io.BufferedReader),
    "only read": (_same, _PIPE, OnlyRead),
    "gzip over a pipe": (_gzip, _PIPE, gzip.open),
    "streamed tar": (_tar, _PIPE, partial(_tar_member, mode="r|")),
    "streamed tar.gz": (partial(_tar, compression="gz"), _PIPE, partial(_tar_member, mode="r|gz")),
}


def stream_of(kind, data):
    """A stream of these bytes, and the Recorded file beneath it."""
    pack, behaviour, unpack = KINDS[kind]
    beneath = Recorded(pack(data), **behaviour)
    return unpack(beneath), beneath
