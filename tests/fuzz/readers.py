"""Damage valid files at random. Every outcome must be a result or a `FileError`, and come quickly.

Not part of the test suite: python tests/fuzz/readers.py [SECONDS] [SEED]
"""

import io
import json
import random
import sys
import time
import traceback
import zipfile
from collections import Counter
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from peergrade.exchange.headings import Role
from peergrade.exchange.payments import score_reviews
from peergrade.exchange.problems import FileError
from peergrade.exchange.reviews import Choices, read_reviews, recognise
from peergrade.exchange.reviews.choices import Shape
from peergrade.exchange.rosters import read_roster
from peergrade.exchange.rubrics import read_rubrics
from peergrade.exchange.tables.writers import csv_chunks, xlsx_chunks
from tests.exchange import sheets

PIECES = [
    *(bytes([byte]) for byte in b"\",;\t\n\r\0 -:#'=[]{}<>&9\xe9\xff"),
    *(b"\xef\xbb\xbf", b"\xff\xfe", b"sep=;\n", b"1e999", b"null", b"[]", b"\\ud800", b"9" * 5000, b"score"),
    *(
        b"Assessment #1\n",
        b"-- feedback: ",
        b"-- A: b (1)\n",
        b": ",
        b"-- ",
        b' r="XFD1048576"',
        "²٣".encode(),
    ),
]
DETAILS = "Assessment #{}\n-- scored_at: today\n-- type: PE\n-- scorer_id: u{}\n-- overall_feedback: Fine\n"
SCORES = "Assessment #{}\n-- Aim: Clear ({})\n-- Notes-- feedback: Why?\n-- Data: Level: {} (1)\n-- More"
PLAIN = [["reviewer", "author", "criterion", "score", "comment", "teacher grade"]] + [
    [f"u{who}", f"u{(who + step) % 5}", "Aim", who * step % 3, "é, yes", 2] for who in range(5) for step in (1, 2)
]
TABLES = [
    PLAIN,
    [
        ["Timestamp", "Username", "Whose work?", "Rate [Aim]", "Rate [Data]"],
        ["1/2/26", "a@b.c", "Z", "Good", "2 - Fair"],
    ],
    [
        ["Id", "Start time", "Completion time", "Email", "Name", "Who?", "Aim"],
        [1, "", "", "a@b.c", "A", "B", "4/5"],
    ],
    [
        ["Submission ID", "Anonymized Student ID", "Assessment Details", "Assessment Scores"],
        ["w", "u0", *("".join(block.format(n, n, n) for n in (3, 2, 1)) for block in (DETAILS, SCORES))],
    ],
    [
        [
            "Item ID",
            "Submission ID",
            "Assessment Type",
            "Anonymous Scorer Id",
            "Criterion 1: Aim",
            "Points 1",
        ],
        ["x@lab", "w", "PE", "u1", "Clear", 2],
    ],
    [["Student", "ID", "SIS Login ID", "Section"], ["Points Possible"], ["01, Student", 1, "a@b.c", "A"]],
    [
        ["Rubric Name", "Criteria Name", *["Rating Name", "Rating Points"] * 2],
        ["R", "Aim", "Yes", 1, "No", 0],
    ],
]
GIVEN = sheets.simulated(4, 2)
FORMS = [
    *(shape(GIVEN) for shape in sheets.SHAPES.values()),
    sheets.matrix(GIVEN),
    sheets.matrix(GIVEN, ""),
    [["Timestamp", "Email", "Your team", "Aim [Team 1]", "Aim [Team 2]"], ["1/2/26", "a@b.c", 1, 2, 3]],
    [
        ["RecordedDate", "ResponseId", "Q1", "Q2", "Q3"],
        ["", "Response ID", "Your name", "Who?", "Aim"],
        ["1/2/26", "R", "A", "B", 1],
    ],
    [["Course", "C"], [], ["Team", "Name", "Email"], ["T", "A B", "a@b.c"], [], *PLAIN],
    [
        ["OrgDefinedId", "Name", "Email", "Section", "Team"],
        ["#1", "A B", "a@b.c", "S", "T"],
        ["#1", "A B", "a@b.c", "L", "T"],
    ],
]
CANVAS = [
    {
        "data": [{"id": "c", "description": "Aim", "ratings": [{"id": "r", "description": "Yes", "points": 1}]}],
        "assessments": [{"assessor_id": 1, "artifact_id": 9, "data": [{"criterion_id": "c", "points": 1}]}],
    },
    [{"assessor_id": 1, "asset_id": 9, "user_id": 2}],
]


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        start, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        piece = rng.choice([b"", rng.choice(PIECES), rng.choice(PIECES), data[other : other + rng.randrange(90)]])
        data = data[:start] + piece + data[start + rng.choice([0, 0, 1, 5, 40]) :]
    return data


def damaged_workbook(rng):
    data = b"".join(xlsx_chunks(rng.choice(TABLES), "Sheet"))
    if rng.random() < 0.3:
        return damaged(data, rng)
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(out, "w") as target:
        victim = rng.choice([*source.namelist(), *["xl/worksheets/sheet1.xml"] * 6])
        for name in source.namelist():
            target.writestr(name, damaged(source.read(name), rng) if name == victim else source.read(name))
    return out.getvalue()


def rearranged(rng):
    """A form whose columns and cells were dropped, copied or swapped, so that it is still a table."""
    rows = [list(row) for row in rng.choice(FORMS)]
    cells = ["", "N/A", "Total", "2nd", "[", "Team 1", *(cell for row in rows for cell in row)]
    for _ in range(rng.choice([1, 2, 4])):
        at, other, change = rng.randrange(len(rows[0]) + 1), rng.randrange(len(rows[0]) + 1), rng.randrange(5)
        for row in [rows, rows, rows, rows[:1], [rng.choice(rows)]][change]:
            row[at : at + 1] = (
                [[], row[at : at + 1] * 2, row[other : other + 1]][change] if change < 3 else [rng.choice(cells)]
            )
    return b"".join(csv_chunks(rows[: rng.choice([1, 2, 99, 99, 99, 99])], bom=False))


def some_choices(rng, data):
    headings = data.partition(b"\n")[0].decode(errors="replace").strip().split(",")
    return Choices(
        skip_unreadable=rng.random() < 0.5,
        trusted=["*"] * (rng.random() < 0.5),
        shape=rng.choice(["", "", "", "", *Shape]),
        header_row=rng.choice([0] * 20 + [1, 3, 99]),
        columns={rng.choice(headings): rng.choice(list(Role)) for _ in range(rng.choice([0, 0, 0, 1, 2]))},
    )


def some_file(rng):
    kind = rng.random()
    if kind > 0.5:
        return rearranged(rng) if kind > 0.6 else damaged(rearranged(rng), rng)
    if kind < 0.05:
        return damaged_workbook(rng)
    if kind < 0.15:
        return damaged(json.dumps(CANVAS).encode(), rng)
    return damaged(b"".join(csv_chunks(rng.choice([*TABLES, PLAIN, TABLES[3], TABLES[3]]), bom=False)), rng)


def reviews(file, choices):
    score_reviews(read_reviews(recognise([file], choices)))


def main(seconds=180, seed=0):
    rng, outcomes, faults = random.Random(seed), Counter(), {}
    while time.process_time() < seconds:
        data = some_file(rng)
        choices = some_choices(rng, data)
        for reader in (partial(reviews, choices=choices), rng.choice([read_roster, read_rubrics])):
            start = time.process_time()
            try:
                reader(io.BytesIO(data))
                outcomes["read"] += 1
            except FileError:
                outcomes["refused"] += 1
            except Exception as error:
                outcomes["crashed"] += 1
                faults.setdefault(
                    str(traceback.extract_tb(error.__traceback__)[-1]), (repr(error)[:200], data[:300], choices)
                )
            if time.process_time() - start > 5:
                faults["slow"] = data[:300]
    print(dict(outcomes), *faults.items(), sep="\n")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
