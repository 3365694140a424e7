from datetime import timedelta

import pytest
import requests
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from peergrade.lti.actions import platforms
from peergrade.lti.adapter.http import is_acceptable_url
from peergrade.lti.models import Platform, RegistrationLink, ToolKey
from tests.lti.lms_server import ASSISTANT, SPEC, Reply
from tests.lti.steps import open_course, person, released_assignment
from tests.lti.strict_lms import Canvas, Moodle
from tests.support.jobs import work


def kids(client):
    return [key["kid"] for key in client.get("/lti/jwks/").json()["keys"]]


def test_a_new_site_publishes_a_public_key_from_the_first_request(db, client):
    (key,) = client.get("/lti/jwks/").json()["keys"]
    assert set(key) == {"kty", "n", "e", "kid", "alg", "use"}
    assert (key["alg"], key["use"], kids(client)) == ("RS256", "sig", [key["kid"]])


def test_rotation_keeps_the_old_public_key_for_a_while(canvas, client, client_of, operator):
    (old,) = kids(client)
    client_of(operator).post(reverse("lti-rotate"))
    assert kids(client)[1:] == [old]
    assert ToolKey.objects.get(is_current=False).private_pem == ""
    ToolKey.objects.filter(is_current=False).update(published_until=timezone.now())
    assert old not in kids(client)
    assert open_course(canvas, students=1).members.count() == 2
    client_of(operator).post(reverse("lti-rotate"), {"withdraw": "on"})
    assert ToolKey.objects.count() == 1


@pytest.mark.parametrize("kind", [Canvas, Moodle])
def test_an_lms_registers_itself_once_through_a_link(start_lms, client_of, operator, kind):
    lms = start_lms(kind, connect=False)
    link = client_of(operator).post(reverse("lti-platforms"), {"name": "Ours"}).context["new_link"]
    assert "Paste this link" in requests.get(link).text
    assert "Connect Ours?" in requests.get(lms.dialogue(link)).text
    assert not lms.calls

    lms.trouble = lambda call, answer: Reply(500)
    assert "not working" in requests.post(lms.dialogue(link)).text
    lms.trouble = lambda call, answer: answer(call)
    assert "Ours is connected" in requests.post(lms.dialogue(link)).text
    assert requests.post(lms.dialogue(link)).status_code == 404
    (tool,) = lms.registered
    messages = tool[f"{SPEC}/lti-tool-configuration"]["messages"]
    assert any(each.get("placements") == ["course_navigation"] for each in messages) == (kind is Canvas)
    assert open_course(lms, students=1).members.count() == 2


def test_a_link_expires_and_cannot_change_an_existing_connection(canvas, start_lms):
    impostor = start_lms(Canvas, connect=False)
    link = platforms.make_link("Another")
    assert "already connected" in requests.post(impostor.dialogue(link)).text
    assert Platform.objects.get().key_set_url.startswith(canvas.url)
    RegistrationLink.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    assert requests.get(impostor.dialogue(link)).status_code == 404


def test_an_operator_connects_by_hand_and_cannot_remove_a_connection_in_use(start_lms, client_of, operator):
    lms, client = start_lms(Moodle, connect=False), client_of(operator)
    fields = lms.registration() | {"enabled": "on"}
    assert "starting with https" in client.post(reverse("lti-platform-new"), fields | {"token_url": "token"}).text
    assert client.post(reverse("lti-platform-new"), fields).status_code == 302
    assert "already connected" in client.post(reverse("lti-platform-new"), fields).text
    assert lms.launch("teacher").status_code == 200
    client.post(reverse("lti-platform-remove", args=[Platform.objects.get().pk]))
    assert Platform.objects.exists()


def test_canvas_can_fetch_a_developer_key(db, client, settings):
    key = client.get(reverse("lti-canvas-json")).json()
    assert key["public_jwk_url"] == f"{settings.SITE_URL}/lti/jwks/"
    assert key["extensions"][0]["settings"]["placements"][0]["windowTarget"] == "_blank"


def test_a_public_site_calls_only_https_addresses(settings):
    settings.SITE_IS_LOCAL = False
    assert is_acceptable_url("https://lms.example.edu:8443/token?a=b")
    for url in (
        "http://lms.example.edu",
        "javascript:alert(1)",
        "https://",
        "https://a;b/",
        "https://[",
        "https://a:b",
    ):
        assert not is_acceptable_url(url), url


def test_each_page_is_for_its_own_people(canvas, client_of, outsider):
    canvas.add_person("helper", ASSISTANT)
    link = open_course(canvas, students=1)
    platforms.make_link("Another")
    for name, *arguments in (
        ["lti-platforms"],
        ["lti-platform-new"],
        ["lti-rotate"],
        ["lti-platform", link.platform_id],
        ["lti-platform-remove", link.platform_id],
        ["lti-link-cancel", RegistrationLink.objects.get().pk],
    ):
        assert client_of(person("teacher")).post(reverse(name, args=arguments)).status_code == 404
    clients = [client_of(who) for who in (person("teacher"), person("helper"), person("s1"), outsider)]
    page = reverse("lti-course", args=[link.course_id])
    assert [client.get(page).status_code for client in clients] == [200, 200, 404, 404]
    for name in ("lti-sync", "lti-drop-missing", "lti-join", "lti-try-now", "lti-send-again"):
        button = reverse(name, args=[link.course_id])
        assert [client.post(button).status_code for client in clients] == [302, 404, 404, 404]
    assert "not linked to an LMS" in clients[3].get(reverse("lti-course", args=[outsider.course_id])).text


def test_the_course_page_costs_the_same_for_few_rows_as_for_many(canvas, client_of):
    link = open_course(canvas)
    released_assignment(link)
    work()
    client, counts = client_of(person("teacher")), {}
    for search in ("Student 01", ""):
        with CaptureQueriesContext(connection) as queries:
            page = client.get(reverse("lti-course", args=[link.course_id]), {"q": search}).context["page"]
        counts[len(page)] = len(queries)
    assert counts[2] == counts[18]
