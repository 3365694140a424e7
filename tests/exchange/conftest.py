import csv
import io

import numpy as np
import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from peergrade.courses.queries.marks.sheets import provisional_sheet
from peergrade.exchange.importing.actions import start_import
from peergrade.exchange.payments import score_reviews
from peergrade.exchange.problems import FileError
from peergrade.exchange.reviews import Choices, read_reviews, recognise


class Files:
    """Saves rows as people do, and reads them back as reviews."""

    @staticmethod
    def text(rows, delimiter=",", **options):
        out = io.StringIO()
        csv.writer(out, delimiter=delimiter, **options).writerows(rows)
        return out.getvalue()

    @staticmethod
    def workbook(*sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for rows in sheets:
            sheet = book.create_sheet()
            for row in rows:
                sheet.append(row)
        out = io.BytesIO()
        book.save(out)
        return out.getvalue()

    def open(self, content):
        content = self.text(content) if isinstance(content, list) else content
        return io.BytesIO(content.encode() if isinstance(content, str) else content)

    def reviews(self, *contents, rubrics=None, **choices):
        return read_reviews(recognise([self.open(each) for each in contents], Choices(**choices)), rubrics)

    def refusal(self, *contents, **choices):
        with pytest.raises(FileError) as caught:
            self.reviews(*contents, **choices)
        return str(caught.value)

    @staticmethod
    def scores(reviews):
        scores = reviews.scores
        return set(zip(scores.reviewer, scores.submission, scores.criterion, reviews.points.tolist(), strict=True))

    def payments(self, content, **choices):
        reviews = self.reviews(content, **choices)
        return dict(zip(reviews.scores.reviewer.values, score_reviews(reviews).payment.tolist(), strict=True))


@pytest.fixture(scope="session")
def files():
    return Files()


@pytest.fixture(scope="session")
def class_rows():
    """A simulated class of 16 who each review three others on two criteria, with its header."""
    rng = np.random.default_rng(5)
    quality = rng.integers(0, 4, (16, 2))
    return [["assignment", "reviewer", "submission", "criterion", "score"]] + [
        ["Essay", f"{who:03}", f"{(who + step) % 16:03}", name, float(np.clip(seen, 0, 3)) / 2]
        for who in range(16)
        for step in (1, 3, 7)
        for name, seen in zip(["Idées", "Style"], quality[(who + step) % 16] + rng.integers(-1, 2, 2), strict=True)
    ]


@pytest.fixture
def bring(instructor, files):
    """Import rows, text or bytes as the instructor."""

    def imported(content, *, kind="reviews", preview=False, pause_if_unsure=False, by=instructor, **choices):
        upload = SimpleUploadedFile("upload.csv", files.open(content).read())
        options = {"kind": kind, "preview": preview, "pause_if_unsure": pause_if_unsure}
        return start_import(by.course, by, [upload], choices=Choices(**choices), **options)

    return imported


@pytest.fixture
def stored_payments():
    return lambda course: dict(provisional_sheet(course).marks.values_list("enrolment__external_id", "payment"))
