import json
import subprocess
import zipfile
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from peergrade.courses.actions.assignments.attaching import change_attachments
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.actions.submissions.handing_in import submit
from peergrade.courses.actions.teams.contributing import set_factors
from tests.support import builders
from tests.support.flow import close_and_release, finish, live
from tests.support.jobs import work
from tests.support.rounds import revision_of
from tests.support.site import MANAGE, site_environment
from tests.support.talks import give, with_talks
from tests.support.teams import in_teams, team_project

# A backup of a small simulated course from each release, with throwaway keys. Never remake one.
STORED_SITES = sorted((Path(__file__).parent / "stored_sites").glob("*.zip"))
# Into the journal, as tests/exchange/test_undo_after_upgrade.py checks.
MOVED = {"database/exchange.change.jsonl": {"was_draft", "levels", "answers"}}


def contents(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rows(table):
    fields, *lines = map(json.loads, table.splitlines())
    return [dict(zip(fields, line, strict=True)) for line in lines]


def assert_holds_all_of(later, earlier):
    """A later release may add tables and fields. One that moves data must say here where it went."""
    for name, content in earlier.items():
        if name.endswith(".jsonl"):
            before, after = rows(content), rows(later[name])
            before = [{field: row[field] for field in row.keys() - MOVED.get(name, set())} for row in before]
            assert len(after) == len(before), name
            assert [{field: new[field] for field in old} for old, new in zip(before, after, strict=True)] == before, (
                name
            )
        elif name != "manifest.json":
            assert later[name] == content, name


def through_a_new_site(backup, folder):
    """Restore it, confirm its released marks there, and return that site's own backup."""
    with site_environment(folder / "site") as environment:
        for command in (["restore", backup], ["recompute", "--earlier"], ["backup", folder / "again.zip"]):
            done = subprocess.run([*MANAGE, *command], env=environment, capture_output=True, text=True)
            assert done.returncode == 0, done.stdout + done.stderr
    return contents(folder / "again.zip")


@pytest.mark.django_db(transaction=True)
def test_a_restored_site_has_the_same_rows_uploads_and_keys(
    scored, course, instructor, students, client, tmp_path, settings
):
    settings.MEDIA_ROOT = tmp_path / "uploads"
    release([scored], instructor)
    assignment = builders.make_assignment(course, "Essay 2", phase="submitting")
    submit(
        assignment, students[0], "Tab\t, quote ', backslash \\ and 字", [SimpleUploadedFile("notes.txt", b"My notes")]
    )
    change_attachments(assignment, instructor, [SimpleUploadedFile("brief.txt", b"The brief")])
    revision_of(scored, students[:4])
    project = team_project(*in_teams(course, students, [2] * 4))
    finish(live(project))
    set_factors(project, instructor, {students[0]: 0.5})
    close_and_release(project)
    day, talks = with_talks(course, students[:4])
    give(talks[:3])
    close_and_release(day)
    client.get("/lti/jwks/")
    work()
    call_command("backup", tmp_path / "backup.zip")
    original = contents(tmp_path / "backup.zip")
    assert {b"My notes", b"The brief"} <= set(original.values())
    assert any(b"PRIVATE KEY" in content for content in original.values())
    assert_holds_all_of(through_a_new_site(tmp_path / "backup.zip", tmp_path), original)

    with pytest.raises(CommandError, match="already has data"):
        call_command("restore", tmp_path / "backup.zip")
    with pytest.raises(CommandError, match="exists already"):
        call_command("backup", tmp_path / "backup.zip")


@pytest.mark.parametrize("stored", STORED_SITES, ids=lambda path: path.stem)
@pytest.mark.whole_site
def test_a_site_stored_by_a_release_opens_whole(stored, tmp_path):
    assert_holds_all_of(through_a_new_site(stored, tmp_path), contents(stored))


@pytest.mark.django_db
def test_a_file_that_cannot_be_restored_says_why(tmp_path):
    path = tmp_path / "backup.zip"
    path.write_text("half a download")
    with pytest.raises(CommandError, match="not a zip file"):
        call_command("restore", path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("manifest.json", json.dumps({"format": 1, "migrations": [["courses", "9999_future"]]}))
    with pytest.raises(CommandError, match="later release"):
        call_command("restore", path)
