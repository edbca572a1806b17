"""jpeg.md, "Images" and "Tiles"."""

from dataclasses import dataclass, field

import numpy as np

from .. import jpeg_coefficients
from ..notation import Array, Fields, Shape, ceiling, require, table, zeros, zigzag

DC, AC = 0, 1
START_OF_SCAN = 0xDA
ZIGZAG = [8 * row + column for row, column in zigzag(8)]


def dictionary() -> bytes:
    return bytes(table("jpeg_dictionary").tolist())


def big_endian(fields: Fields, size: int = 2) -> int:
    return int.from_bytes(fields.take(size), "big")


def nibbles(fields: Fields) -> tuple[int, int]:
    return divmod(fields.u8(), 16)


class HuffmanTable:
    def __init__(self, fields: Fields) -> None:
        counts = fields.take(16)
        require(sum(counts) <= 256, "a Huffman table has too many symbols")
        self.is_overfull = sum(count << (15 - i) for i, count in enumerate(counts)) > 2**16
        self.codes: dict[int, str] = {}
        code = 0
        for length, count in enumerate(counts, 1):
            for symbol in fields.take(count):
                self.codes.setdefault(symbol, f"{code:0{length}b}")
                code += 1
            code *= 2


@dataclass
class Component:
    id: int
    h: int
    v: int
    table: int
    steps: Array = field(default_factory=lambda: zeros(0))  # 8 by 8, from its first scan on
    shifts: dict[int, int] = field(default_factory=dict)  # for each place, that of its latest scan
    blocks: Array = field(default_factory=lambda: zeros(0))  # rows by columns by 8 by 8, once the tiles are read


@dataclass(frozen=True)
class Scan:
    components: list[Component]
    tables: list[dict[int, HuffmanTable]]  # for each component, by class, those that the scan uses
    first: int
    last: int
    high: int
    shift: int
    restart_interval: int
    size: int
    quirks: bytes


class Image:
    """`tile_size` is None for the main image."""

    def __init__(self, tile_size: int | None) -> None:
        self.tile_size = tile_size
        self.quantisation: dict[int, Array] = {}
        self.huffman: dict[tuple[int, int], HuffmanTable] = {}
        self.restart_interval = self.width = self.height = self.hmax = self.vmax = 0
        self.is_progressive = False
        self.components: list[Component] = []
        self.scans: list[Scan] = []
        self.read_segment(0xC4, dictionary()[4:420])

    def read_segment(self, marker: int, body: bytes, size: int = 0, quirks: bytes = b"") -> None:
        """Only a scan has a size and quirks."""
        fields = Fields(body)
        if marker == 0xDB:
            while fields.left:
                precision, number = nibbles(fields)
                require(precision <= 1 and number <= 3, "a quantisation table's precision or number is too large")
                self.quantisation[number] = zeros(8, 8)
                self.quantisation[number].flat[ZIGZAG] = [big_endian(fields, 1 + precision) for _ in range(64)]
        elif marker == 0xC4:
            while fields.left:
                kind, number = nibbles(fields)
                require(kind <= 1 and number <= 3, "a Huffman table's class or number is too large")
                self.huffman[kind, number] = HuffmanTable(fields)
        elif marker == 0xDD:
            self.restart_interval = big_endian(fields)
        elif marker in (0xC0, 0xC1, 0xC2):
            self.is_progressive = marker == 0xC2
            self.read_frame_header(fields)
        else:
            require(marker == START_OF_SCAN, "unknown marker")
            self.read_scan_header(fields, size, quirks)
        fields.finish()

    def read_frame_header(self, fields: Fields) -> None:
        require(not self.components, "an image has two frame headers")
        precision, self.height, self.width, count = fields.u8(), big_endian(fields), big_endian(fields), fields.u8()
        require(precision == 8, "an image's samples are not of 8 bits")
        require(self.height and self.width, "an image is empty")
        require(1 <= count <= 4, "an image has no components or too many")
        for _ in range(count):
            identifier, (h, v), number = fields.u8(), nibbles(fields), fields.u8()
            require(1 <= h <= 4 and 1 <= v <= 4, "a sampling factor is out of range")
            require(number <= 3, "a component's quantisation table is out of range")
            self.components.append(Component(identifier, h if count > 1 else 1, v if count > 1 else 1, number))
        self.hmax, self.vmax = max(c.h for c in self.components), max(c.v for c in self.components)

    def read_scan_header(self, fields: Fields, size: int, quirks: bytes) -> None:
        require(self.components, "a scan comes before the frame header")
        count = fields.u8()
        require(1 <= count <= len(self.components), "a scan has no components or too many")
        chosen: list[int] = []
        numbers = []
        for _ in range(count):
            identifier = fields.u8()
            named = [i for i, c in enumerate(self.components) if c.id == identifier and i not in chosen]
            require(named, "a scan names no component")
            chosen.append(named[0])
            numbers.append(nibbles(fields))
        first, last, (high, shift) = fields.u8(), fields.u8(), nibbles(fields)
        if not self.is_progressive:
            first, last, high, shift, classes = 0, 63, 0, 0, [DC, AC]
        elif first == 0:
            require(last == 0, "a DC scan has AC places")
            classes = [] if high else [DC]
        else:
            require(count == 1, "an AC scan has several components")
            require(first <= last <= 63, "an AC scan's places are out of range")
            classes = [AC]
        require(shift <= 13 and high in (0, shift + 1), "a scan's shift is out of range")

        used = [(kind, pair[kind]) for pair in numbers for kind in classes]
        require(all(key in self.huffman for key in used), "a scan's Huffman table is not defined")
        require(not any(self.huffman[key].is_overfull for key in used), "a scan's Huffman table is overfull")
        tables = [{kind: self.huffman[kind, pair[kind]] for kind in classes} for pair in numbers]
        components = [self.components[i] for i in chosen]
        for component in components:
            if not component.shifts:
                require(component.table in self.quantisation, "a component's quantisation table is not defined")
                component.steps = self.quantisation[component.table]
            for place in range(first, last + 1):
                require(component.shifts.get(place) == (high or None), "a scan does not continue the progression")
                component.shifts[place] = shift
        self.scans.append(Scan(components, tables, first, last, high, shift, self.restart_interval, size, quirks))

    def finish(self) -> None:
        require(1 <= len(self.scans) <= 256, "an image has no scans or too many")
        require(all(0 in component.shifts for component in self.components), "a component's DC is in no scan")
        visible = sum(rows * columns for rows, columns in map(self.visible_blocks, self.components))
        require(visible <= 8 * sum(scan.size for scan in self.scans), "an image's scans are too short for its blocks")

    def samples(self, component: Component) -> tuple[int, int]:
        """Rows and columns, here and below."""
        return ceiling(self.height * component.v, self.vmax), ceiling(self.width * component.h, self.hmax)

    def visible_blocks(self, component: Component) -> tuple[int, int]:
        rows, columns = self.samples(component)
        return ceiling(rows, 8), ceiling(columns, 8)

    def mcus(self, height: int, width: int) -> tuple[int, int]:
        return ceiling(height, 8 * self.vmax), ceiling(width, 8 * self.hmax)

    @property
    def block_count(self) -> int:
        rows, columns = self.mcus(self.height, self.width)
        return rows * columns * sum(c.h * c.v for c in self.components)

    def tiles(self, width: int, height: int) -> list[list[Shape]]:
        whole = (width % (8 * self.hmax) == 0 or width >= self.width) and (
            height % (8 * self.vmax) == 0 or height >= self.height
        )
        require(whole, "an image's tiles cut its MCUs")
        require(min(width, self.width) * min(height, self.height) <= 2**24, "an embedded image's tiles are too large")
        return Shape(self.width, self.height, len(self.components), "uint8").tiles(width, height)

    def planes(self, tile: Shape) -> list[jpeg_coefficients.Plane]:
        rows, columns = self.mcus(tile.height, tile.width)
        return [jpeg_coefficients.Plane(rows * c.v, columns * c.h, c.steps) for c in self.components]

    def read_tiles(self, tiles: list[list[Shape]], payloads: list[bytes]) -> None:
        planes = [[self.planes(tile) for tile in row] for row in tiles]
        for payload, tile in zip(payloads, (tile for row in planes for tile in row), strict=True):
            jpeg_coefficients.decode(payload, tile)
        for i, component in enumerate(self.components):
            component.blocks = np.vstack([np.hstack([tile[i].coefficients for tile in row]) for row in planes])
