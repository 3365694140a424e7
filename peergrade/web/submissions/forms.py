"""Handing work in."""

from typing import Any

from django import forms
from django.http import HttpRequest

from peergrade.courses.actions.submissions.handing_in import LONGEST_CHANGE_NOTE
from peergrade.courses.actions.submissions.work_files import Uploads, link_files
from peergrade.courses.uploads import types
from peergrade.courses.uploads.types import MEGABYTE
from peergrade.web.forms.base import SeveralFiles

LIMITS = (
    f"{types.IN_WORDS}. Up to {types.MOST_FILES} files and {types.LARGEST_TOTAL // MEGABYTE} MB in all; "
    f"{types.LARGEST_FILE // MEGABYTE} MB for each ({types.LARGEST_TEXT_FILE // MEGABYTE} MB for text or code)."
)


class WorkForm(forms.Form):
    """It checks nothing that the action checks."""

    # A plain Field hands on the list of uploads untouched.
    files_field = forms.Field(
        label="Files",
        required=False,
        help_text=LIMITS,
        widget=SeveralFiles(
            {
                "accept": ",".join(types.KINDS),
                "data-largest": types.LARGEST_FILE,
                "data-total": types.LARGEST_TOTAL,
                "data-most": types.MOST_FILES,
            }
        ),
    )
    links = forms.CharField(
        label="Links",
        required=False,
        help_text="To a video or a site, one on each line. We cannot remove your name from what a link leads to: "
        "check the page, the channel and the account that it shows.",
        widget=forms.Textarea({"rows": 2, "inputmode": "url", "spellcheck": "false"}),
    )
    text = forms.CharField(
        label="Text",
        required=False,
        help_text=f"Type or paste up to {types.LONGEST_TEXT:,} characters.",
        widget=forms.Textarea({"rows": 14, "dir": "auto", "data-markdown": True}),
    )
    is_markdown = forms.BooleanField(
        label="Format it as Markdown",
        required=False,
        initial=True,
        help_text="# Headings, **bold**, - lists, $x^2$ for formulas and ``` round code. Untick it to show the text "
        "exactly as typed.",
    )
    change_note = forms.CharField(
        label="What you changed",
        required=False,
        help_text="Your reviewers read this. Say which feedback you acted on, and which you chose not to. "
        f"Up to {LONGEST_CHANGE_NOTE:,} characters.",
        widget=forms.Textarea({"rows": 4, "dir": "auto"}),
    )

    def __init__(
        self, request: HttpRequest, *, text: bool = True, files: bool = True, revised: bool = False, **options: Any
    ) -> None:
        super().__init__(*((request.POST, request.FILES) if request.method == "POST" else ()), **options)
        # A form's own `files` attribute keeps the field from being declared under that name.
        upload = self.fields.pop("files_field")
        if files:
            self.fields["files"] = upload
        else:
            del self.fields["links"]
        if not text:
            del self.fields["text"], self.fields["is_markdown"]
        if not revised:
            del self.fields["change_note"]
        self.order_fields(["text", "is_markdown", "files", "links"])

    def uploads(self) -> Uploads:
        """The files, and those that stand for the links. Raises Refused."""
        return [*self.files.getlist("files"), *link_files(self.data.get("links", ""))]
