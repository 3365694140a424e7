"""Checks on what people type, shared by the actions that set a course up."""

from collections.abc import Collection, Iterable

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db.models import Model

from peergrade.courses.errors import Refused
from peergrade.courses.markup.markdown import why_too_complex


def clean_text(value: str, field: str, label: str, limit: int, *, required: bool = False) -> str:
    text = value.replace("\0", "").replace("\r\n", "\n").encode(errors="replace").decode().strip()
    if required and not text:
        raise Refused(f"{label} is blank.", field)
    if len(text) > limit:
        raise Refused(f"{label} has {len(text):,} characters; the most is {limit:,}.", field)
    return text


def clean_prose(value: str, field: str, label: str, limit: int, *, required: bool = False) -> str:
    """Its first line keeps its indent."""
    text = clean_text(value, field, label, limit, required=required)
    return text and value[: len(value) - len(value.lstrip())].rpartition("\n")[2].replace("\r", "")[:100] + text


def clean_markdown(value: str, field: str, label: str, limit: int, *, required: bool = False) -> str:
    text = clean_prose(value, field, label, limit, required=required)
    check_markdown([text], field, label)
    return text


def check_markdown(texts: Iterable[str], field: str, label: str) -> None:
    """Refuse texts that together would slow down their page."""
    together = "\n\n".join(filter(None, texts))
    if together and (why_not := why_too_complex(together)):
        raise Refused(f"{label} {why_not}", field)


def clean_line(value: str, field: str, label: str, limit: int, *, required: bool = False) -> str:
    return clean_text(" ".join(value.split()), field, label, limit, required=required)


def clean_email(value: str) -> str:
    email = clean_text(value, "email", "The email address", 254).lower()
    try:
        if email:
            validate_email(email)
    except ValidationError as error:
        raise Refused(f"“{email}” is not an email address.", "email") from error
    return email


def check_fields(row: Model, names: Collection[str]) -> None:
    """Hold the named fields to the model's own choices and limits."""
    try:
        row.clean_fields(exclude=[field.name for field in row._meta.fields if field.name not in names])
    except ValidationError as error:
        field, messages = next(iter(error.message_dict.items()))
        raise Refused(messages[0], field) from error
