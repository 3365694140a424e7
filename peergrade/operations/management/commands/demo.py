import secrets

from django.conf import settings
from django.db import transaction

from peergrade.accounts.actions import create_instructor, site_is_new
from peergrade.accounts.models import User
from peergrade.courses.models import Course
from peergrade.operations.demo.cast import COURSE_ID
from peergrade.operations.demo.course import build_course
from peergrade.operations.management.commands import serve

INSTRUCTOR = "instructor@example.edu"
LOGINS = {
    INSTRUCTOR: "the instructor",
    "student01@example.edu": "a student who reads the work",
    "student02@example.edu": "a student who gives everyone the usual mark",
    "tutor@example.edu": "an assistant who sees only Section A",
}


class Command(serve.Command):
    help = "Add a simulated course once, then run the site as `serve` does."

    def prepare(self) -> str:
        logins = settings.DATA_DIR / "demo-logins.txt"
        if not Course.objects.filter(external_id=COURSE_ID).exists():
            self.stdout.write("Simulating a course…")
            self.stdout.flush()
            with transaction.atomic():
                build_course(create_instructor(INSTRUCTOR, "Instructor", operator=site_is_new()))
                logins.touch(mode=0o600)
                logins.write_text("".join(_new_login(email, who) for email, who in LOGINS.items()))
        if not logins.exists():
            return f"For a password, run the command: create_instructor {INSTRUCTOR}\n\n"
        return (
            f"Sign in as one of these. The workers score the course in its first few seconds.\n\n{logins.read_text()}\n"
        )


def _new_login(email: str, who: str) -> str:
    password, user = secrets.token_hex(6), User.objects.get(email=email)
    user.set_password(password)
    user.save(update_fields=["password"])
    return f"  {email:<24} {password}   {who}\n"
