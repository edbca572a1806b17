"""predictive-inter.md: the payloads of method 1 that have references."""

from collections.abc import Sequence

import numpy as np

from ..notation import Array, Fields, Samples, Shape, zeros
from ..predictive.header import HeaderBits
from ..predictive.wavefront import Lanes, wavefront_steps
from .guides import compensated, hints, mapped
from .header import Header
from .models import NetworkSite, Plane, Site


def decode_plane(plane: Plane, lanes: Lanes) -> None:
    header = plane.header
    for pixels in wavefront_steps(header.height, header.width):
        sites = {y % 16: (NetworkSite if header.model else Site)(plane, y, x) for y, x in pixels}
        coded = {lane: site.distribution() for lane, site in sites.items() if not header.is_skipped(site.y, site.x)}
        values = lanes.values(coded, plane.max_value)
        last_terms = zeros(16, 16)
        for lane, site in sites.items():
            site.store(values[lane] if lane in coded else site.skipped_value())
            if lane in coded:
                last_terms[lane] = site.last_term()
        plane.adapt(last_terms)


def decode_planes(header: Header, lanes: Lanes, references: list[Array]) -> list[Plane]:
    f = 4 if header.depth == 8 else 0
    planes: list[Plane] = []
    first_references: list[Array] = []
    for p, own in enumerate(header.planes):
        pairs = zip(references, header.vectors, strict=True)
        g = [compensated(mapped(reference[..., own.channel], own, f), vectors) for reference, vectors in pairs]
        guides = [np.array(each.s) << f for each in planes] + g + first_references
        first_references += g[:1]
        g = g or [zeros(header.height, header.width)]
        residuals = [np.array(each.r) for each in planes]
        planes.append(Plane(header, p, g[0], guides, hints(g, residuals, header.n, f + header.shift)))
        decode_plane(planes[-1], lanes)
    return planes


def decode(payload: bytes, shape: Shape, references: Sequence[Samples]) -> Samples:
    bias = 32768 if shape.sample_type == "int16" else 0
    size, bits = (shape.height, shape.width, shape.channels), HeaderBits(payload)
    header = Header(bits, size, 8 * shape.sample_bytes, len(references))
    stream = Fields(payload[bits.bytes_begun :])
    planes = []
    if header.planes:
        lanes = Lanes(stream, min(16, shape.height))
        planes = decode_planes(header, lanes, [reference.astype(np.int64) + bias for reference in references])
        lanes.finish()
    stream.finish()

    samples = zeros(*size)
    for c, channel in header.channels.items():
        values = 0 if channel.plane is None else np.array(planes[channel.plane].s) + planes[channel.plane].middle
        samples[..., c] = np.array(channel.value_table)[values]
    return samples - bias
