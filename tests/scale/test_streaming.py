from dataclasses import replace

from django.urls import reverse

from benchmarks import simulated
from peergrade.courses.actions.marks.scoring import rescore
from peergrade.exchange.exports import EXPORTS
from tests.support.jobs import work

STUDENTS = 1200


def counting(export, made):
    def rows(selection):
        for row in export.rows(selection):
            made.append(row)
            yield row

    return replace(export, rows=rows)


def test_every_export_sends_its_first_rows_before_it_has_made_its_last(db, monkeypatch):
    course = simulated.make_course(STUDENTS)
    rescore(simulated.reviewed_assignment(course, done_each=2), "closed")
    work(slow=False)
    client = simulated.signed_in(course.enrolments.get(role="instructor"))
    for name, export in list(EXPORTS.items()):
        for kind in export.file_types:
            made = []
            monkeypatch.setitem(EXPORTS, name, counting(export, made))
            reply = client.get(reverse("export", args=[course.pk]), {"file": f"{name}.{kind}"})
            assert reply.streaming
            chunks = iter(reply.streaming_content)
            while len(made) < 10:
                next(chunks)
            assert len(made) < STUDENTS, (name, kind)
            assert b"".join(chunks)
            assert len(made) > STUDENTS, (name, kind)
