"""What becomes of every row that points at a person, when they are erased, merged or given a copy of their data."""

from dataclasses import dataclass, field

from django.apps import apps
from django.db import models
from django.utils import timezone

from peergrade.accounts.models import User
from peergrade.courses.models import Enrolment

HOW_TO_DECIDE = """
Add a line to DECIDED in tests/people/personal_relations.py for each of these, and make it true:
- erasure: delete the rows or blank their text in courses/actions/people/erasing.py (above `courses`, receive the
  signal `student_erased`);
- merging: courses/actions/people/merging.py moves every relation unless you treat yours otherwise there;
- export: add it in operations/personal_data/export.py, or say why the student does not get it.
"""


class Not(str):
    """Why it is not exported."""


@dataclass(frozen=True)
class Fate:
    # "deleted"; "kept" for rows that stay, with any text blanked; or "unlinked" for rows that stay, pointing at nobody.
    erasure: str
    # "moved" to the record that stays; "rebuilt" from other rows; or "untouched".
    merging: str
    # The key in data.json that holds it.
    export: str
    # Values for a made-up row, where `make_row` would break a constraint.
    row: dict = field(default_factory=dict)


ABOUT_THE_ACCOUNT = Not("it belongs to the account, not to one course")
FOR_STAFF = Not("it is the staff's working record")

DECIDED = {
    "api.Token.user": Fate("deleted", "untouched", ABOUT_THE_ACCOUNT),
    "courses.Appeal.student": Fate("deleted", "moved", "appeals"),
    "courses.Assessment.reviewer": Fate("kept", "moved", "reviews_written", {"kind": "practice"}),
    "courses.AuditEntry.actor": Fate("kept", "moved", FOR_STAFF),
    "courses.AuditEntry.student": Fate("kept", "moved", FOR_STAFF),
    "courses.Authorship.enrolment": Fate("kept", "moved", "work"),
    "courses.Doubt.student": Fate("deleted", "moved", FOR_STAFF),
    "courses.Enrolment.user": Fate("unlinked", "untouched", "details"),
    "courses.ErasedId.enrolment": Fate("kept", "moved", Not("it exists only after erasure")),
    "courses.Excusal.enrolment": Fate("kept", "moved", "excused_from"),
    "courses.Extension.enrolment": Fate("deleted", "moved", "extensions"),
    "courses.FormerAccount.enrolment": Fate("deleted", "moved", "former_addresses"),
    "courses.FormerAccount.user": Fate("deleted", "untouched", "former_addresses"),
    "courses.GradeRow.member": Fate("kept", "rebuilt", "released_results"),
    "courses.MarkRow.enrolment": Fate("kept", "rebuilt", "released_results"),
    "courses.Membership.enrolment": Fate("deleted", "moved", "teams"),
    "courses.Override.enrolment": Fate("kept", "moved", "released_results"),
    "courses.Reminder.enrolment": Fate("deleted", "moved", Not("they were sent the email")),
    "courses.SectionMember.enrolment": Fate("deleted", "rebuilt", "details"),
    "courses.Submission.author": Fate("kept", "moved", "work"),
    "courses.Submission_former_authors.enrolment": Fate("kept", "moved", Not("it only keeps them from reviewing it")),
    "exchange.Import.actor": Fate("kept", "moved", FOR_STAFF),
    "lti.Identity.user": Fate("deleted", "untouched", ABOUT_THE_ACCOUNT),
    "lti.Login.user": Fate("deleted", "untouched", ABOUT_THE_ACCOUNT),
    "lti.Member.enrolment": Fate("deleted", "moved", "lms"),
}
# Text in a student's rows that says nothing about them. All other text there must go when they are erased.
IMPERSONAL = {
    "courses.AuditEntry": {"action", "summary"},
    "courses.Enrolment": {"section"},
    "courses.ErasedId": {"fingerprint"},
    "exchange.Import": {"error", "file_name", "form_key", "format"},
}


def relations_to(*targets):
    stored = (model for model in apps.get_models(include_auto_created=True) if not model._meta.proxy)
    fields = (one for model in stored for one in model._meta.local_concrete_fields)
    return {str(one): one for one in fields if one.related_model in targets}


def personal_relations():
    return relations_to(Enrolment, User)


def make_row(model, related, **given):
    """Any valid row. It points at the row of `related` for each model that it needs, or at a made-up one."""
    for one in model._meta.concrete_fields:
        is_optional = one.null or one.has_default() or one.has_db_default() or one.auto_created
        if one.name not in given and not is_optional:
            given[one.name] = _any_value(one, related)
    return model._base_manager.create(**given)


def _any_value(column, related):
    if column.is_relation:
        if column.related_model not in related:
            related[column.related_model] = make_row(column.related_model, related)
        return related[column.related_model]
    if column.choices:
        return column.choices[0][0]
    if isinstance(column, models.CharField | models.TextField):
        return "" if column.blank else "x"
    return timezone.now() if isinstance(column, models.DateField) else [] if isinstance(column, models.JSONField) else 1
