import re
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from peergrade.accounts.actions import RESETS_PER_HOUR, create_instructor, setup_key
from peergrade.accounts.emails import password_link, send_email
from peergrade.accounts.models import User
from tests.support.jobs import work

PASSWORD = "correct horse staple"
FIRST = {"name": "Instructor", "email": "Instructor@Example.edu", "password": PASSWORD}
pytestmark = pytest.mark.django_db


def set_password(client, link):
    form = client.get(link, follow=True)
    return client.post(form.request["PATH_INFO"], {"new_password1": PASSWORD, "new_password2": PASSWORD})


def sign_in(client, email, password):
    return client.post("/sign-in/", {"username": email, "password": password})


def test_a_new_site_makes_its_first_instructor_once(client):
    assert client.get("/", follow=True).request["PATH_INFO"] == "/welcome/"
    client.post("/welcome/", FIRST)
    assert "New course" in client.get("/").text
    client.post("/welcome/", FIRST | {"email": "second@example.edu"})
    assert User.objects.values_list("email", "is_operator").get() == ("instructor@example.edu", True)


def test_a_public_site_needs_the_printed_key(client, settings):
    settings.SITE_IS_LOCAL = False
    client.post("/welcome/?key=guess", FIRST)
    assert not User.objects.exists()
    client.post(f"/welcome/?key={setup_key()}", FIRST)
    assert User.objects.exists()


def test_the_command_prints_a_working_link(client):
    output = StringIO()
    call_command("create_instructor", "instructor@example.edu", stdout=output)
    set_password(client, output.getvalue().split()[-1])
    assert User.objects.get().check_password(PASSWORD)
    with pytest.raises(CommandError, match="not an email"):
        call_command("create_instructor", "instructor")


def test_a_reset_link_lets_a_listed_student_in_once(client, students, mailoutbox):
    known = client.post("/password/", {"email": "STUDENT01@example.edu"})
    unknown = client.post("/password/", {"email": "nobody@example.edu"})
    assert "Check your email" in known.text
    assert "Check your email" in unknown.text
    work()
    [email] = mailoutbox
    link = re.search(r"http\S+", email.body)[0]
    set_password(client, link)
    assert "Writing 101" in client.get("/").text
    client.post("/sign-out/")
    assert "no longer works" in client.get(link, follow=True).text
    assert sign_in(client, "Student01@example.edu", PASSWORD).status_code == 302


@pytest.mark.parametrize(("then", "lands"), [("/why-honest/", "/why-honest/"), ("//example.org/", "/")])
def test_a_password_link_leads_on_only_within_the_site(client, instructor, then, lands):
    assert set_password(client, password_link(instructor.user, then)).url == lands


def test_resets_cannot_flood_an_inbox(client, instructor, mailoutbox):
    for _ in range(RESETS_PER_HOUR + 3):
        client.post("/password/", {"email": instructor.email})
    work()
    assert len(mailoutbox) == RESETS_PER_HOUR


def test_guessing_locks_one_account_and_not_the_classroom(client, settings):
    for email in ("one@example.edu", "two@example.edu"):
        create_instructor(email, password=PASSWORD)
    for attempt in range(settings.AXES_FAILURE_LIMIT):
        sign_in(client, "one@example.edu" if attempt % 2 else "ONE@example.edu", "a guess")
    assert sign_in(client, "one@example.edu", PASSWORD).status_code == 429
    assert sign_in(client, "two@example.edu", PASSWORD).status_code == 302


def test_a_subject_stays_on_one_line(mailoutbox):
    send_email("student01@example.edu", "Essay\r\nBcc: other@example.edu", "Text")
    work()
    assert (mailoutbox[0].subject, mailoutbox[0].bcc) == ("Essay Bcc: other@example.edu", [])
