"""Tokens, webhooks and the API's reference, in a browser."""

from ipaddress import ip_network

from django.urls import reverse
from playwright.sync_api import expect

from mechanisms import jobs
from peergrade.api.actions import webhooks
from peergrade.api.models import Delivery
from tests.support.api import receiver
from tests.support.browser import look, sign_in_as


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name).first.click()


def test_a_token_is_made_tried_in_the_reference_and_revoked(live_server, page, instructor):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.on("dialog", lambda dialog: dialog.accept())
    sign_in_as(page, live_server, instructor.user)
    page.goto(live_server.url + reverse("tokens"))
    look(page, "api-tokens-empty")
    page.get_by_label("Name").fill("Gradebook sync")
    press(page, "Make the token")
    secret = page.locator("#secret").inner_text()
    look(page, "api-tokens")

    page.get_by_role("link", name="API reference").first.click()
    page.get_by_role("button", name="Authorize").wait_for()
    look(page, "api-reference")
    page.get_by_role("button", name="Authorize").click()
    page.locator(".modal-ux input").fill(secret)
    page.get_by_role("button", name="Apply credentials").click()
    page.get_by_role("button", name="Close", exact=True).last.click()
    page.get_by_text("List courses", exact=True).click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    page.locator(".live-responses-table").get_by_text("Writing 101").wait_for()
    look(page, "api-reference-open")
    assert [url for url in asked if not url.startswith((live_server.url, "data:", "blob:"))] == []

    page.goto(live_server.url + reverse("tokens"))
    press(page, "Revoke Gradebook sync")
    reply = page.request.get(f"{live_server.url}/api/v1/courses/", headers={"Authorization": f"Bearer {secret}"})
    assert reply.status == 401


def test_a_webhook_is_added_and_its_log_says_what_became_of_each_message(live_server, page, instructor, settings):
    sign_in_as(page, live_server, instructor.user)
    page.goto(live_server.url + reverse("webhooks", args=[instructor.course_id]))
    look(page, "api-webhooks-empty")
    with receiver() as server:
        page.get_by_label("Address to call").fill(server.url)
        press(page, "Add the webhook")
        expect(page.get_by_role("main")).to_contain_text("private or loopback")
        settings.WEBHOOK_NETWORKS = [ip_network("127.0.0.1")]
        press(page, "Add the webhook")
        look(page, "api-webhook-empty")

        server.replies += [(410, {}), (503, {})]
        for event in ("run.finished", "grades.released"):
            webhooks.announce(instructor.course_id, event, {})
        press(page, "Send a test message")
        for delivery in Delivery.objects.order_by("pk"):
            jobs.perform(Delivery, delivery.pk)
    page.get_by_text("Delivered").wait_for()
    page.wait_for_load_state()
    expect(page.locator("main .badge")).to_have_text(["Delivered", "Will try again", "Gave up"])
    look(page, "api-webhook")
    page.get_by_role("link", name="All webhooks").click()
    page.wait_for_url("**/courses/*/webhooks/")
    look(page, "api-webhooks")
