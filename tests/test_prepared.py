"""A prepared query gives what the same queryset gives, for any arguments, on either database."""

from datetime import timedelta

import pytest
from django.db import connection, transaction
from django.db.models import Count, Q
from django.db.transaction import TransactionManagementError
from django.utils import timezone

from mechanisms.prepared import Prepared
from peergrade.courses.models import Assessment, Assignment, Enrolment, ProblemReport


def facts(row):
    """Every loaded value, with its type, and the same of each row that came with it."""
    if row is None or isinstance(row, tuple):
        return row
    own = {name: (type(value), value) for name, value in vars(row).items() if name != "_state"}
    joined = {name: facts(other) for name, other in row._state.fields_cache.items() if name != "assessment"}
    return type(row), own, joined, row._state.adding, row._state.db


def reviews_with_all(assignment, reviewer):
    rows = Assessment.objects.filter(assignment=assignment, reviewer=reviewer).order_by("pk")
    return rows.select_related("reviewer__course", "assignment", "problem_report").defer("assignment__instructions")


def counted(assignment, reviewer):
    people = Enrolment.objects.filter(Q(pk=reviewer) | Q(name__contains="%"), course__assignments=assignment)
    return people.annotate(courses=Count("course")).order_by("pk")


def as_tuples(assignment, reviewer):
    return reviews_with_all(assignment, reviewer).values_list("submitted_at", "by_hand", "inline_comments", "pk")


@pytest.mark.parametrize("build", [reviews_with_all, counted, as_tuples])
def test_it_reads_what_the_queryset_reads(scored, students, build):
    review = scored.assessments.filter(reviewer=students[1]).first()
    ProblemReport.objects.create(assessment=review, problem=ProblemReport.Problem.UNREADABLE, swapped=False)
    scored.assessments.filter(pk=review.pk).update(inline_comments=[{"comment": "100%"}], submitted_at=timezone.now())
    Enrolment.objects.filter(pk=students[5].pk).update(name="Student 50%")
    prepared = Prepared(build)
    # More than the five runs after which PostgreSQL may settle on one plan.
    for student in students[:8]:
        expected = [facts(row) for row in build(scored.pk, student.pk)]
        assert expected
        assert [facts(row) for row in prepared(scored, student.pk)] == expected


def test_it_is_built_once_and_read_afresh(scored):
    built = []

    @Prepared
    def changed_since(moment):
        built.append(moment)
        return Assignment.objects.filter(updated_at__gt=moment)

    later = timezone.now() + timedelta(days=1)
    assert changed_since(later) == []
    Assignment.objects.update(updated_at=later + timedelta(microseconds=1))
    assert changed_since(later) == [scored]
    assert changed_since.one(later + timedelta(microseconds=1)) is None
    assert len(built) == 1


@pytest.mark.parametrize("pk", [None, 0, 2**63 - 1, 2**63, -(2**70)])
def test_any_number_finds_nothing_without_an_error(db, pk):
    assert Prepared(lambda pk: Assignment.objects.filter(pk=pk))(pk) == []


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite keeps no plans and locks no rows")
@pytest.mark.django_db(transaction=True)
class TestOnPostgreSQL:
    @pytest.mark.parametrize("behind_a_pooler", [False, True])
    def test_the_server_keeps_a_plan_unless_connections_are_pooled(self, monkeypatch, behind_a_pooler):
        monkeypatch.setitem(connection.settings_dict, "DISABLE_SERVER_SIDE_CURSORS", behind_a_pooler)
        find = Prepared(lambda pk: Assignment.objects.filter(pk=pk))
        for _ in range(2):
            connection.close()
            find(1)
            with connection.cursor() as cursor:
                cursor.execute("SELECT count(*) FROM pg_prepared_statements")
                assert cursor.fetchone() == (int(not behind_a_pooler),)

    def test_a_lock_needs_a_transaction(self):
        lock = Prepared(lambda pk: Assignment.objects.filter(pk=pk).select_for_update())
        with pytest.raises(TransactionManagementError):
            lock(1)
        with transaction.atomic():
            assert lock(1) == []
