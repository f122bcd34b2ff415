"""Long work is done in pieces, so that its temporary arrays stay small."""

from __future__ import annotations

from collections.abc import Iterator

BLOCK_BYTES = 1 << 19
BLOCK_CELLS = 1 << 17


def slices(length: int) -> Iterator[slice]:
    return (slice(start, start + BLOCK_CELLS) for start in range(0, length, BLOCK_CELLS))


def whole_lines(content: bytes) -> Iterator[bytes]:
    """Pieces that each end with a line feed, or with the content."""
    start = 0
    while start < len(content):
        stop = content.find(b"\n", start + BLOCK_BYTES) + 1 or len(content)
        yield content[start:stop]
        start = stop
