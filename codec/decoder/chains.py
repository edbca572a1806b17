"""Decodes tiles of many frames, following each tile from its key frame so that none is decoded twice."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias

from numpy.typing import NDArray

from codec.core.threads import in_order
from codec.decoder.reader import Reader
from codec.kernels import stopping
from codec.kernels.libtriad import Decoder, History

# fill(decoder, out) writes one tile to its place in the decoder's output.
Fill: TypeAlias = Callable[[Decoder, NDArray[Any]], None]
# put(frame, tile, fill) is called once for each tile that was asked for, from any thread.
Put: TypeAlias = Callable[[int, int, Fill], None]


class _Job(NamedTuple):
    tile: int
    wanted: Sequence[int]  # frames of one chain
    history: History | None  # None for a key frame that nothing will be predicted from
    data: Sequence[memoryview]  # the tile's bytes in each frame that is to be decoded, up to the last one wanted


def decode_tiles(
    reader: Reader, frames: Iterable[int], tiles_of: Callable[[int], Sequence[int]], put: Put, threads: int
) -> None:
    """`frames` rise, and so does `tiles_of(frame)`, which must be the same throughout a chain."""
    chains = [list(wanted) for _, wanted in groupby(frames, reader.file.key_frame)]
    if len(chains) == 1:
        threads = min(threads, len(tiles_of(chains[0][0])))
    jobs = (job for wanted in chains for job in _jobs(reader, wanted, tiles_of(wanted[0]), wanted is chains[-1]))
    for _ in in_order(partial(_run, reader, put, chains[-1][-1]), jobs, threads):
        pass


def _jobs(reader: Reader, wanted: Sequence[int], tiles: Sequence[int], is_last: bool) -> Iterator[_Job]:
    last = wanted[-1]
    if reader.file.key_frame(last) == last and not (is_last and reader.expects_next(last)):
        yield from (_Job(tile, wanted, None, [data]) for tile, data in reader.fetch(last, tiles))
        return
    histories = reader.histories.take(wanted[0], tiles)
    firsts = {tile: history.next(wanted[0]) for tile, history in histories.items()}
    for tile, data in reader.fetch_chain(firsts, last):
        yield _Job(tile, wanted, histories.pop(tile), data)


def _run(reader: Reader, put: Put, end: int, job: _Job) -> None:
    tile, wanted, history, data = job
    if history is None:
        put(wanted[0], tile, lambda decoder, out: decoder.decode_tile(out, tile, data[0]))
        return
    first = wanted[-1] + 1 - len(data)
    for frame in wanted:
        for number in range(history.next(frame), frame + 1):
            stopping.check()
            history.seek(number, data[number - first])
        put(frame, tile, lambda decoder, out: decoder.output(out, history))
    if wanted[-1] == end and reader.expects_next(end):
        reader.histories.keep(end, tile, history)
