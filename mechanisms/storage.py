"""The byte formats of a run's input and results. Stored runs depend on them: add, never change."""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mechanisms.core.arrays import Floats, Ints, ranks
from mechanisms.core.rubric import RubricScores, Table

REPORT = np.dtype(
    [
        ("submission", "<i8"),
        ("criterion", "<i2"),
        ("level", "<i2"),
        ("agreement", "<f4"),
        ("chance", "<f4"),
        ("luck", "<f4"),
    ]
)
COUNT = np.dtype("<u4")


def pack_table(table: Table) -> bytes:
    """An .npz file with one array per column, each in the smallest type that holds it exactly."""
    file = io.BytesIO()
    # The lightest compression takes less time than the database would spend on the bytes that it saves.
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for field in fields(Table):
            if (column := getattr(table, field.name)) is not None:
                with archive.open(f"{field.name}.npy", "w") as entry:
                    np.save(entry, _shrunk(column))
    return file.getvalue()


def unpack_table(packed: bytes | memoryview) -> Table:
    with np.load(io.BytesIO(packed), allow_pickle=False) as file:
        whole = (file[name].astype(np.int64) for name in ("reviewer", "submission", "criterion", "level"))
        reviewer, submission, criterion, level = whole
        pool = file["pool"].astype(np.int64) if "pool" in file else None
        return Table(reviewer, submission, criterion, level, file["points"].astype(np.float64), pool)


def pack_reports(table: Table, scores: RubricScores) -> Iterator[bytes]:
    """Each reviewer's REPORT records, in order of reviewer id."""
    records = np.empty(len(table.level), REPORT)
    for name in ("submission", "criterion", "level"):
        records[name] = getattr(table, name)
    for name in ("agreement", "chance", "luck"):
        records[name] = getattr(scores, name)
    who = ranks(table.reviewer)[1]
    return _slices(records.take(np.argsort(who)).tobytes(), np.bincount(who) * REPORT.itemsize)


def pack_tallies(table: Table, n_levels: list[int]) -> tuple[Ints, Iterator[bytes]]:
    """The submissions' ids, and each one's counts of every level, one criterion after another."""
    submissions, row = ranks(table.submission)
    width, first_column = sum(n_levels), np.cumsum([0, *n_levels])
    cells = row * width + first_column[table.criterion] + table.level
    counts = np.bincount(cells, minlength=len(submissions) * width).astype(COUNT)
    sizes = np.full(len(submissions), width * COUNT.itemsize)
    return submissions, _slices(counts.tobytes(), sizes)


def unpack_tally(packed: bytes | memoryview, n_levels: list[int]) -> list[list[int]]:
    return [part.tolist() for part in np.split(np.frombuffer(packed, COUNT), np.cumsum(n_levels)[:-1])]


def _shrunk(column: Floats | Ints) -> NDArray[Any]:
    for small in (np.int8, np.int16, np.int32):
        with np.errstate(invalid="ignore"):
            shrunk = column.astype(small)
        if np.array_equal(shrunk, column):
            return shrunk
    return column


def _slices(packed: bytes, sizes: Ints) -> Iterator[bytes]:
    ends = np.cumsum(sizes).tolist()
    return (packed[start:end] for start, end in zip([0, *ends], ends, strict=False))
