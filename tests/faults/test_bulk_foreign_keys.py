"""Many rows inserted at once are held to their foreign keys as a single row is."""

import uuid
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from django.db import IntegrityError, OperationalError, connection, transaction

from mechanisms.bulk import insert_columns, insert_rows
from mechanisms.foreign_keys import MANY_ROWS
from mechanisms.models import Run, Tally
from tests.faults.rig import needs_servers

FIELDS = ["run", "submission", "counts"]
NO_SUCH_RUN = 10**12


@pytest.fixture
def run(db):
    return Run.objects.create(mechanism="ca", seed=0, criteria=[], reports=0, status=Run.Status.DONE)


def tallies(run, last=None):
    return [(run.pk, n, b"") for n in range(2 * MANY_ROWS)] + [(last or run.pk, -1, b"")]


def execute(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


def by_rows(rows):
    insert_rows(Tally, FIELDS, rows)


def by_columns(rows):
    runs, submissions, counts = zip(*rows, strict=True)
    insert_columns(Tally, {"run": np.array(runs), "submission": np.array(submissions), "counts": counts})


@pytest.mark.parametrize("insert", [by_rows, by_columns])
def test_one_row_that_points_nowhere_stops_them_all(run, insert):
    with pytest.raises(IntegrityError), transaction.atomic():
        insert(tallies(run, last=NO_SUCH_RUN))
    assert not run.tallies.exists()
    insert(tallies(run))
    assert run.tallies.count() == len(tallies(run))


@pytest.mark.parametrize("first_fails", [False, True])
def test_later_writes_of_the_transaction_are_checked(run, first_fails):
    def write():
        try:
            with transaction.atomic():
                by_rows(tallies(run) * (1 + first_fails))
        except IntegrityError:
            assert first_fails
        Tally.objects.create(run_id=NO_SUCH_RUN, submission=0, counts=b"")

    with pytest.raises(IntegrityError, match=r"(?i)foreign key constraint"), transaction.atomic():
        write()


@needs_servers
def test_what_they_point_at_cannot_be_deleted_meanwhile(run):
    def delete():
        try:
            execute("SET lock_timeout = 50")
            execute(f"DELETE FROM mechanisms_run WHERE id = {run.pk}")
        finally:
            connection.close()

    with transaction.atomic(), ThreadPoolExecutor(1) as other:
        by_rows(tallies(run))
        with pytest.raises(OperationalError, match="lock timeout"):
            other.submit(delete).result()
    with pytest.raises(IntegrityError):
        execute(f"DELETE FROM mechanisms_run WHERE id = {run.pk}")


@needs_servers
def test_a_user_without_special_rights_has_each_row_checked(run):
    role = f"plain_{uuid.uuid4().hex}"
    with transaction.atomic():
        execute(f"CREATE ROLE {role}; GRANT ALL ON mechanisms_run, mechanisms_tally TO {role}; SET LOCAL ROLE {role}")
        by_rows(tallies(run, last=NO_SUCH_RUN))
        assert run.tallies.count() == 2 * MANY_ROWS
        with pytest.raises(IntegrityError, match="violates foreign key constraint"), transaction.atomic():
            execute("SET CONSTRAINTS ALL IMMEDIATE")
        transaction.set_rollback(True)


@needs_servers
def test_a_trigger_that_an_operator_added_still_fires(run):
    with transaction.atomic():
        execute(
            "CREATE FUNCTION stamp() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.counts = 'x'; RETURN NEW; END $$;"
            "CREATE TRIGGER stamp BEFORE INSERT ON mechanisms_tally FOR EACH ROW EXECUTE FUNCTION stamp()"
        )
        by_rows(tallies(run))
        assert run.tallies.filter(counts=b"x").count() == len(tallies(run))
        transaction.set_rollback(True)
