"""A browser's steps on a site that runs in its own processes, where the test can reach nothing but its pages."""

import re

from tests.support.site import wait_for

PASSWORD = "seven green lanterns"


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    with page.expect_navigation():
        page.get_by_role("link", name=name, exact=True).first.click()


def sign_in(page, site, email, password=PASSWORD):
    page.context.clear_cookies()
    page.goto(site.url)
    page.get_by_label("Email").fill(email)
    page.get_by_label("Password").fill(password)
    press(page, "Sign in")


def accept_invitation(page, site, email):
    """With no mail server, the worker prints each email."""
    letter = re.compile(rf"To: {re.escape(email)}\n.*?(http://\S+/password/\S+)", re.DOTALL)
    page.context.clear_cookies()
    page.goto(wait_for(lambda: letter.search(site.output()), f"an invitation to {email}")[1])
    for field in page.locator("[type=password]").all():
        field.fill(PASSWORD)
    press(page, "Save and sign in")


def wait_until_shown(page, address, text):
    """For what a worker has yet to do. It polls apart from the page, which may be reloading itself."""
    wait_for(lambda: re.search(text, page.request.get(address).text()), f"“{text}” at {address}", seconds=240)
    page.goto(address)
