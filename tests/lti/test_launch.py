import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import jwt
import pytest
import requests
from django.utils import timezone

from peergrade.accounts.models import User
from peergrade.courses.actions.people import roster
from peergrade.courses.models import Course, Enrolment
from peergrade.lti.claims import course_roles
from peergrade.lti.models import Login, Platform
from tests.lti.lms_server import ASSISTANT, LEARNER, ROLES, SPEC, TEACHER, Form, Reply, signing_key
from tests.lti.steps import person
from tests.lti.strict_lms import Canvas
from tests.support import builders


def is_refused(page, browser, status=401):
    return page.status_code == status and "sessionid" not in browser.cookies and not Course.objects.exists()


def test_a_launch_needs_no_name_or_email_and_finds_the_same_account_again(canvas):
    canvas.add_person("nameless", TEACHER, custom={"time_zone": "Europe/London"})
    for _ in range(2):
        assert "Writing 101" in canvas.launch("nameless").text
    me = Enrolment.objects.get()
    assert (me.role, me.course.time_zone, me.external_id) == ("instructor", "Europe/London", "")
    assert (me.user.email, me.user.has_usable_password(), me.user.can_create_courses) == (None, False, False)


def test_a_replayed_launch_is_refused_with_or_without_the_cookies(any_lms):
    browser, thief = requests.Session(), requests.Session()
    form = any_lms.signed_launch(browser, "teacher")
    thief.cookies.update(browser.cookies)
    first = form.submit(browser)
    assert first.status_code == 200
    for other in (thief, requests.Session()):
        assert form.submit(other).status_code == 401
        assert other.get(first.history[-1].url).status_code == 401
        assert "sessionid" not in other.cookies


def test_of_simultaneous_copies_of_a_launch_one_gets_in(canvas):
    browser = requests.Session()
    form = canvas.signed_launch(browser, "teacher")

    def post(_):
        return requests.post(form.action, form.fields, cookies=browser.cookies, allow_redirects=False).status_code

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(post, range(4))) == [302, 401, 401, 401]


def test_simultaneous_first_launches_make_one_course(canvas):
    canvas.add_person("second", TEACHER)
    with ThreadPoolExecutor(4) as pool:
        assert {page.status_code for page in pool.map(canvas.launch, ["teacher", "second"] * 2)} == {200}
    assert (Course.objects.count(), Enrolment.objects.count(), User.objects.count()) == (1, 2, 2)


def test_launches_with_wrong_claims_are_refused(canvas):
    now = int(time.time())
    Platform.objects.update(deployment_ids=canvas.deployment_id)
    for wrong in (
        {"exp": now - 120, "iat": now - 400},
        {"exp": None},
        {"iat": now + 600},
        {"iss": "https://canvas.example"},
        {"aud": "another tool"},
        {"aud": [canvas.client_id, "another tool"], "azp": "another tool"},
        {"nonce": "another"},
        {"sub": None},
        {f"{SPEC}/lti/claim/deployment_id": "another"},
        {f"{SPEC}/lti/claim/version": "1.1"},
        {f"{SPEC}/lti/claim/resource_link": "not an object"},
    ):
        canvas.claims, browser = wrong, requests.Session()
        assert is_refused(canvas.launch("teacher", browser=browser), browser), wrong
    canvas.claims = {"iat": now + 30, "aud": ["another tool", canvas.client_id], "azp": canvas.client_id}
    assert canvas.launch("teacher").status_code == 200


def test_wrongly_signed_and_expired_launches_are_refused(any_lms):
    browser = requests.Session()
    form = any_lms.signed_launch(browser, "teacher")
    token = form.fields["id_token"]
    body, header = (
        jwt.decode(token, options={"verify_signature": False}),
        {"kid": jwt.get_unverified_header(token)["kid"]},
    )
    for wrong in (
        jwt.encode(body, signing_key("stranger"), "RS256", header),
        jwt.encode(body, None, "none", header),
        jwt.encode(body, "a shared secret of a respectable length", "HS256", header),
        jwt.encode(body | {"exp": int(time.time()) - 120}, signing_key("lms"), "RS256", header),
        "not.a.token",
        "W10.W10.W10",
        "",
    ):
        assert is_refused(form.submit(browser, id_token=wrong), browser), wrong
    Login.objects.update(created_at=timezone.now() - timedelta(minutes=11))
    assert is_refused(form.submit(browser), browser)
    Login.objects.update(created_at=timezone.now())
    assert form.submit(browser).status_code == 200


def test_a_launch_without_its_cookie_signs_nobody_in_and_offers_a_new_window(canvas):
    other = requests.Session()
    page = canvas.signed_launch(requests.Session(), "teacher").submit(other)
    assert is_refused(page, other)
    assert 'target="_blank"' in page.text


def test_on_https_the_cookie_survives_a_post_from_another_site(canvas, client, settings):
    settings.SITE_URL = "https://peergrade.example.edu"
    (cookie,) = client.post("/lti/login/", canvas.login_form("teacher", "menu")[1]).cookies.values()
    assert (cookie["samesite"], cookie["secure"], cookie["httponly"]) == ("None", True, True)


def test_launching_again_leaves_open_forms_working(canvas):
    browser = requests.Session()
    canvas.launch("teacher", browser=browser)
    before = browser.cookies.get_dict()
    canvas.launch("teacher", browser=browser)
    assert browser.cookies.get_dict() == before


def test_an_unknown_or_switched_off_lms_is_told_so(canvas):
    url, fields = canvas.login_form("teacher", "menu")
    assert "not connected" in requests.post(url, fields | {"client_id": "unknown"}).text
    assert requests.post(url, fields | {"iss": "\0"}).status_code == 400
    Platform.objects.update(enabled=False)
    assert requests.post(url, fields).status_code == 400


def test_the_lms_can_change_its_key_and_its_key_set_can_be_down(canvas):
    canvas.launch("teacher")
    canvas.key_name = "stranger"
    Platform.objects.update(key_set_at=timezone.now() - timedelta(minutes=1))
    assert canvas.launch("teacher").status_code == 200
    canvas.trouble = lambda call, answer: Reply(503) if call.path == "/jwks" else answer(call)
    Platform.objects.update(key_set_at=timezone.now() - timedelta(hours=2))
    assert canvas.launch("teacher").status_code == 200


def test_two_schools_with_one_issuer_share_nothing(canvas, start_lms):
    other = start_lms(Canvas, client_id="client-2")
    canvas.launch("teacher")
    other.launch("teacher")
    assert (Course.objects.count(), User.objects.count()) == (2, 2)


def test_those_who_come_before_the_instructor_get_a_kind_page(canvas):
    canvas.add_person("early", [*LEARNER, f"{ROLES}/institution/person#Instructor"])
    canvas.add_person("helper", ASSISTANT)
    canvas.add_person("parent", [f"{ROLES}/membership#Mentor"])
    for sub in ("early", "helper"):
        assert "not ready yet" in canvas.launch(sub).text
    assert not User.objects.exists()
    canvas.launch("teacher")
    assert [canvas.launch(sub).status_code for sub in ("early", "helper", "parent")] == [200, 200, 403]
    assert (person("early").role, person("helper").role) == ("student", "assistant")


def test_a_matching_email_or_id_takes_nothing_over(canvas, operator):
    canvas.launch("teacher")
    local = builders.enrol(Course.objects.get(), "local@example.edu", "Student 01", external_id="S1")
    canvas.add_person("copycat", name="Student 01", email="Local@example.edu", lis_person_sourcedid="S1")
    canvas.add_person("climber", email=operator.email)
    canvas.launch("copycat")
    browser = requests.Session()
    canvas.launch("climber", browser=browser)
    assert browser.get(f"{canvas.tool_url}/lti/platforms/").status_code == 404
    assert person("copycat") != local
    assert Enrolment.objects.get(email="local@example.edu", external_id="S1").user == local.user
    assert not User.objects.exclude(email=None).exclude(last_login=None).exists()


def test_roles_follow_the_lms_but_what_staff_decided_here_stands(canvas):
    canvas.add_person("other", TEACHER)
    canvas.launch("teacher")
    canvas.launch("other")
    canvas.add_person("other", LEARNER)
    canvas.launch("other")
    assert person("other").role == "student"
    Enrolment.objects.filter(pk=person("other").pk).update(role="assistant")
    canvas.launch("other")
    assert person("other").role == "assistant"
    roster.drop(person("other"), None)
    assert canvas.launch("other").status_code == 403
    canvas.add_person("teacher", LEARNER)
    assert "needs an instructor" in canvas.launch("teacher").text


def test_a_link_to_a_draft_or_another_course_leads_to_the_course_page(canvas, outsider):
    canvas.add_students(1)
    canvas.launch("teacher")
    course = person("teacher").course
    number = canvas.add_link(builders.make_assignment(course, "Secret draft").pk)
    theirs = builders.make_assignment(outsider.course, "Secret essay", phase="submitting")
    for target in (canvas.links[number]["custom"], {"peergrade_target": str(theirs.pk)}):
        canvas.links[number]["custom"] = target
        page = canvas.launch("s1", number)
        assert page.url.endswith(f"/courses/{course.pk}/")
        assert "not open in this course" in page.text
        assert "Secret" not in page.text


def test_only_staff_choose_links_and_only_in_their_course(canvas, outsider):
    canvas.add_students(1)
    browser = requests.Session()
    form = Form(canvas.launch("teacher", "choose", browser))
    assert canvas.launch("s1", "choose").status_code == 403
    assert form.submit(browser, target=builders.make_assignment(outsider.course).pk).status_code == 400
    assert form.submit(browser, target="course", ticket=form.fields["ticket"] + "x").status_code == 400
    policy = form.submit(browser, target="course").headers["Content-Security-Policy"]
    assert f"form-action 'self' {canvas.url}" in policy
    assert "frame-ancestors" not in policy
    assert "sessionid" not in browser.cookies


@pytest.mark.parametrize(
    ("roles", "options", "expected"),
    [
        (["Learner"], {}, "student"),
        (LEARNER + TEACHER, {}, "student instructor"),
        (ASSISTANT, {"canvas_roles": "$Canvas.membership.roles"}, "assistant"),
        (ASSISTANT, {"canvas_roles": "TaEnrollment,TeacherEnrollment"}, "instructor"),
        ([f"{ROLES}/system/person#Administrator", f"{ROLES}/institution/person#Instructor"], {}, ""),
        ([f"{ROLES}/institution/person#Instructor"], {"institution_roles": True}, "instructor"),
        ([f"{ROLES}/institution/person#Student"], {"institution_roles": True}, "student"),
        ([*LEARNER, f"{ROLES}/institution/person#Instructor"], {"institution_roles": True}, "student"),
        ("Instructor", {}, ""),
    ],
)
def test_course_roles(roles, options, expected):
    assert course_roles(roles, **options) == expected.split()
