"""Split a large, regular text table with numpy, making no object for a cell that repeats.

Only for files whose lines all have the same number of short cells, none containing a quote or the delimiter.
Anything else is declined, and the csv module reads it.
"""

from typing import IO

import numpy as np
from numpy.typing import NDArray

from peergrade.exchange import limits
from peergrade.exchange.tables.columns import Column

# A cell's bytes, padded with zeros, as 64-bit words: one array for each eight bytes.
Words = list[NDArray[np.uint64]]

_BLOCK = 512 * 1024
_LONGEST_CELL = 64
_MAX_WORDS = 40_000_000
_FIRST_BYTES = np.array([2 ** (8 * count) - 1 for count in range(9)], "<u8")
_NEWLINE, _QUOTE = b'\n"'


def split_columns(text: IO[str], delimiter: str, width: int) -> list[Column] | None:
    """The columns under a one-line header."""
    if not delimiter.isascii() or text.readline(_BLOCK).count('"') % 2:
        return None
    blocks: list[list[Words]] = [[] for _ in range(width)]
    widest = [0] * width
    rows = 0
    while block := text.read(_BLOCK):
        rest = text.readline(_BLOCK)
        columns = _split_block((block + rest if rest else block.rstrip("\n")).removesuffix("\n"), delimiter, width)
        if columns is None or len(rest) == _BLOCK:
            return None
        rows += len(columns[0][0])
        widest = list(map(max, widest, map(len, columns)))
        if rows >= limits.MAX_ROWS or rows * sum(widest) > min(_MAX_WORDS, limits.MAX_CELLS):
            return None
        for earlier, words in zip(blocks, columns, strict=True):
            earlier.append(words)
    coded: list[Column] = []
    while rows and blocks:
        column = _coded(
            _end_to_end(blocks.pop(0)), limits.MAX_DISTINCT_VALUES - sum(len(each.values) for each in coded)
        )
        if column is None:
            return None
        coded.append(column)
    return coded or None


def _split_block(block: str, delimiter: str, width: int) -> list[Words] | None:
    raw = block.encode() + b"\n" + bytes(_LONGEST_CELL + 8)
    data = np.frombuffer(raw, np.uint8)
    newlines = data == _NEWLINE
    ends = np.flatnonzero(newlines | (data == ord(delimiter)))
    if len(ends) != np.count_nonzero(newlines) * width or not newlines[ends[width - 1 :: width]].all():
        return None
    starts = np.concatenate([[0], ends[:-1] + 1])
    if b'"' in raw:
        quoted = (data[starts] == _QUOTE) & (data[ends - 1] == _QUOTE) & (ends - starts > 1)
        if np.count_nonzero(data == _QUOTE) != 2 * np.count_nonzero(quoted):
            return None
        starts, ends = starts + quoted, ends - quoted
    lengths = ends - starts
    if lengths.max() > _LONGEST_CELL:
        return None
    eight_bytes_from = np.ndarray((len(raw) - 7,), "<u8", raw, strides=(1,))
    return [
        [
            eight_bytes_from[starts[column::width] + offset]
            & _FIRST_BYTES.take(lengths[column::width] - offset, mode="clip")
            for offset in range(0, max(1, int(lengths[column::width].max())), 8)
        ]
        for column in range(width)
    ]


def _end_to_end(blocks: list[Words]) -> Words:
    return [
        np.concatenate([words[place] if place < len(words) else np.zeros_like(words[0]) for words in blocks])
        for place in range(max(map(len, blocks)))
    ]


def _coded(words: Words, most_values: int) -> Column | None:
    key = words[0]
    for word in words[1:]:
        key = (key ^ (key >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15) + word
    runs = np.flatnonzero(np.concatenate([[True], key[1:] != key[:-1]]))
    heads = key[runs]
    ordered = np.sort(heads)
    distinct = ordered[np.concatenate([[True], ordered[1:] != ordered[:-1]])]
    if len(distinct) > most_values:
        return None
    run_codes = np.empty(len(heads), np.int32)
    if len(distinct) < 256:
        run_codes[:] = np.searchsorted(distinct, heads)
    else:
        order = np.argsort(heads)
        run_codes[order] = np.searchsorted(distinct, ordered)
    example = np.empty(len(distinct), np.int64)
    example[run_codes] = runs
    codes = np.repeat(run_codes, np.diff(runs, append=len(key)))
    # The key of a long cell is a hash, so make sure that no two different cells share one.
    if len(words) > 1 and not all(np.array_equal(word[example][codes], word) for word in words):
        return None
    cells = np.stack([word[example] for word in words], axis=1).view(f"S{8 * len(words)}").ravel()
    return Column(b"\n".join(cells.tolist()).decode().split("\n"), codes)
