"""Arrays, clips and scans, each beside the peers for its kind (docs/arrays.md, animations.md and bilevel.md)."""

import io
import shutil
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import imagecodecs
import numpy as np
from PIL import Image, ImageSequence

from codec import api
from codec.bench.array_peers import ARRAY_PEERS
from codec.bench.base import Pixels, Sample, planes_first
from codec.bench.measure import fastest
from codec.bench.studies.base import Rows, decode, encode, loaded, saved

# A call that gives the files of one input, and a call that decodes one of them.
Trial = tuple[Callable[[], list[bytes]], Callable[[bytes], object]]

_jxl_encode = partial(imagecodecs.jpegxl_encode, lossless=True, effort=7, numthreads=1)
_jxl_decode = partial(imagecodecs.jpegxl_decode, numthreads=1)
_ENOUGH_SECONDS = 0.05


class _Case(NamedTuple):
    name: str
    setting: str  # the cases of one setting are averaged
    pixels: int
    ours: Trial
    peers: dict[str, Trial]


def _clock() -> float:
    """The bench's clock, with the CPU time of child processes, as which JBIG runs."""
    if sys.platform == "win32":
        return time.perf_counter()
    import resource

    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """A short call gets two more runs."""
    seconds, result = fastest(work, 1, _clock)
    return min(seconds, fastest(work, 2, _clock)[0]) if seconds < _ENOUGH_SECONDS else seconds, result


def _costs(trial: Trial) -> Pixels:
    """Bytes, and the seconds each way."""
    encoding, files = _timed(trial[0])
    decoding, _ = _timed(lambda: list(map(trial[1], files)))
    return np.array([sum(map(len, files)), encoding, decoding])


def _cells(ratios: Pixels) -> tuple[str, ...]:
    size, encoding, decoding = ratios
    return f"{size:.3f}", f"{1 / encoding:.3g}", f"{1 / decoding:.3g}"


def _table(cases: Iterable[_Case]) -> Rows:
    """Each input against its smallest peer; then the geometric means of those ratios, and of each peer's."""
    ratio_columns = "size / peer's", "encoding speed / peer's", "decoding speed / peer's"
    yield "input", "setting", "bytes", "bits/pixel", "encode Mpx/s", "decode Mpx/s", "peer", *ratio_columns
    ratios = defaultdict(list)
    for case in cases:
        size, *seconds = ours = _costs(case.ours)
        against = {name: ours / _costs(trial) for name, trial in case.peers.items()}
        best = max(against, key=lambda name: against[name][0])
        speeds = (f"{case.pixels / 1e6 / each:.3g}" for each in seconds)
        yield case.name, case.setting, int(size), 8 * size / case.pixels, *speeds, best, *_cells(against[best])
        for name, each in {"smallest": against[best], **against}.items():
            ratios[case.setting, name].append(each)
    for (setting, name), found in ratios.items():
        yield f"mean of {len(found)}", setting, *[""] * 4, name, *_cells(np.exp(np.log(found).mean(axis=0)))


def _each(write: Callable[..., Any], inputs: Iterable[Any], read: Callable[[bytes], object]) -> Trial:
    return lambda: list(map(write, inputs)), read


def _array_peer(name: str, sample: Sample, **options: Any) -> Trial:
    coder = ARRAY_PEERS[name].make(options, 1)
    return _each(coder.encode, [sample], lambda data: coder.decode(data, sample))


def _planes(sample: Sample) -> Pixels:
    if sample.axes is None:
        raise ValueError(f"{sample.name}: this study takes the axes from a name such as head.ZYX.npy")
    planes = planes_first(sample.pixels, sample.axes)
    return np.ascontiguousarray(planes.reshape(-1, *planes.shape[-2:]))


def _array_peers(sample: Sample) -> dict[str, Trial]:
    planes, peers = _planes(sample), {"blosc": _array_peer("blosc", sample)}
    if planes.itemsize > 1:
        peers["pcodec"] = _array_peer("pcodec", sample)
    if planes.dtype == np.int16:  # neither image codec takes signed samples
        planes = (planes.astype(np.int32) - planes.min()).astype(np.uint16)
    if planes.dtype.name in ("uint8", "uint16"):
        peers["jpegls"] = _each(imagecodecs.jpegls_encode, planes, imagecodecs.jpegls_decode)
    if planes.dtype.name in ("uint8", "uint16", "float16", "float32"):
        is_colour = sample.axes in ("CYX", "YXC") and len(planes) == 3
        peers["jxl"] = _each(_jxl_encode, [np.dstack(tuple(planes))] if is_colour else planes, _jxl_decode)
    if planes.dtype.name in ("uint32", "uint64"):  # the types of labels
        with suppress(ImportError):
            import crackle

            peers["crackle"] = _each(
                lambda labels: imagecodecs.zstd_encode(crackle.compress(labels, parallel=1), level=19),
                [planes.T],
                lambda data: crackle.decompress(imagecodecs.zstd_decode(data), parallel=1),
            )
    return peers


def _whole_array(sample: Sample, **options: Any) -> Trial:
    return _each(partial(encode, axes=sample.axes, **options), [sample.pixels], partial(decode, max_pixels=None))


def arrays(samples: list[Sample]) -> Rows:
    """Lossless arrays against Blosc, pcodec, crackle, and JPEG XL and JPEG-LS on each slice. A sample is a pixel."""
    return _table(_Case(each.name, "", each.pixels.size, _whole_array(each), _array_peers(each)) for each in samples)


def _bounded_cases(sample: Sample) -> Iterator[_Case]:
    field = _planes(sample)
    is_known = np.isfinite(field)
    filled = np.where(is_known, field, field[is_known].mean())
    given = Sample(sample.name, filled[0] if len(filled) == 1 else filled)
    for parts in 1000, 10000:
        bound = float(np.ptp(filled)) / parts
        peers = {name: _array_peer(name, given, max_error=bound) for name in ("sz3", "sperr")}
        yield _Case(sample.name, f"1/{parts}", field.size, _whole_array(sample, max_error=bound), peers)


def bounded(samples: list[Sample]) -> Rows:
    """float32 and float64 within a fraction of their range, against SZ3 and SPERR, which get the mean for NaN."""
    fields = [each for each in samples if each.pixels.dtype.name in ("float32", "float64")]
    return _table(case for each in fields for case in _bounded_cases(each))


def _play(data: bytes) -> None:
    for frame in ImageSequence.Iterator(Image.open(io.BytesIO(data))):
        frame.load()


def _clip_case(sample: Sample) -> _Case:
    frames = sample.pixels
    if frames.dtype != np.uint8 or frames.ndim != 4 or frames.shape[3] not in (3, 4):
        raise ValueError(f"{sample.name}: this study takes frames of 8-bit RGB or RGBA")
    first, *rest = map(Image.fromarray, frames)
    animated = partial(saved, first, save_all=True, append_images=rest, duration=40)
    peers = {
        "webp": _each(partial(animated, lossless=True), ["WEBP"], _play),
        "apng": _each(animated, ["PNG"], _play),
        "jxl": _each(_jxl_encode, [frames], _jxl_decode),
    }

    def play_ours(data: bytes) -> None:
        with api.File(data) as file:
            for number in range(len(file)):
                file.read(number, threads=1)

    ours = _each(partial(api.encode_frames, threads=1), [frames], play_ours)
    return _Case(sample.name, "", frames[..., 0].size, ours, peers)


def clips(samples: list[Sample]) -> Rows:
    """Lossless animations against WebP, APNG and JPEG XL. Decoding is of every frame, in order."""
    return _table(map(_clip_case, samples))


def _through(program: str, *flags: str) -> Callable[[bytes], bytes]:
    return lambda data: subprocess.run([program, *flags], input=data, capture_output=True, check=True).stdout


def _scan_cases(sample: Sample) -> Iterator[_Case]:
    pixels = sample.pixels
    if pixels.ndim != 2 or len(np.unique(pixels)) > 2:
        raise ValueError(f"{sample.name}: this study takes one page of grey with two values")
    page = Image.fromarray(pixels > pixels.min())
    peers = {"png": _each(partial(saved, page), ["PNG"], loaded)}
    if shutil.which("pbmtojbg") and shutil.which("jbgtopbm"):
        peers["jbig"] = _each(_through("pbmtojbg", "-q"), [saved(page, "PPM")], _through("jbgtopbm"))
    for effort in 1, 2, 3:
        ours = _each(partial(encode, effort=effort), [page], decode)
        yield _Case(sample.name, f"effort={effort}", pixels.size, ours, peers)


def scans(samples: list[Sample]) -> Rows:
    """Pages with two values against PNG, and against JBIG if JBIG-KIT is installed."""
    return _table(case for each in samples for case in _scan_cases(each))
