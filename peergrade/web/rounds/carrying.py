"""Handing in again, unchanged, some of a draft's files."""

from collections.abc import Collection

from django.core.files.base import ContentFile

from peergrade.courses.actions.submissions.work_files import Uploads, name_of
from peergrade.courses.errors import Refused
from peergrade.courses.models import Submission


def with_carried(uploads: Uploads, draft: Submission | None, keys: Collection[str]) -> Uploads:
    """They are copies, so the draft stays whole. A new file replaces one of the same name."""
    new_names, carried = set(map(name_of, uploads)), []
    for file in draft.files.all() if draft and keys else ():
        if file.key in keys and file.original_name not in new_names:
            try:
                with file.original.open("rb") as content:
                    carried.append(ContentFile(content.read(), file.original_name))
            except FileNotFoundError as error:
                raise Refused(f"“{file.original_name}” is no longer stored. Upload it again.", "files") from error
    return [*carried, *uploads]
