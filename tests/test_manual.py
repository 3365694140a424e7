"""The manual's links lead somewhere, and the settings and API addresses that it names are the product's."""

import re
from pathlib import Path

import pytest

from peergrade.api.urls import ENDPOINTS

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def prose_of(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)


def links_in(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose_of(page)):
        name, _, anchor = target.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def anchors_in(page):
    headings = re.findall(r"^#+ (.+)", prose_of(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    links = links_in(page)
    assert [(to, anchor) for to, anchor in links if not to.exists() or (anchor and anchor not in anchors_in(to))] == []


def test_the_readme_leads_to_every_page():
    assert set(PAGES[1:]) <= {to for to, _ in links_in(PAGES[0])}


def test_the_table_of_settings_has_every_variable_and_no_other():
    source = "".join(file.read_text(encoding="utf-8") for file in ROOT.glob("peergrade/**/settings.py"))
    listed = re.findall(r"^\| `([A-Z_]+)` \|", prose_of(ROOT / "docs/operations.md"), flags=re.MULTILINE)
    assert set(listed) == set(re.findall(r'env\.\w+\("([A-Z_]+)"', source))


def test_every_address_on_the_api_page_ends_a_real_one():
    routes = ["/" + re.sub(r"<.+?>", "ID", route) for _, route, _ in ENDPOINTS]
    named = re.findall(r"`(?:[A-Z]+ )?([a-z][\w/-]*/)(?:\?[^`]*)?`", prose_of(ROOT / "docs/api.md"))
    assert named
    assert [one for one in named if not any(route.endswith(f"/{one}") for route in routes)] == []
