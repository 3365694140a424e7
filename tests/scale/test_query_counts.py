"""Driven by the URL table, through benchmarks/addresses.py: a new route fails here until it is listed there."""

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from benchmarks.addresses import LEFT_OUT, PAGES, Address, routes, unaccounted_for
from benchmarks.term import make_term
from peergrade.exchange.exports import EXPORTS
from tests.support.api import Api

DOWNLOADS = [
    Address("export-payments"),
    *(Address("export", f"file={name}.{kind}") for name, export in EXPORTS.items() for kind in export.file_types),
]


def queries_for(page, term):
    client, path = page.client_in(term), page.path_in(term)
    # A token's first use in a while is noted, which is one query more.
    if page.route.startswith("api-"):
        client.get(reverse("api-token"))
    with CaptureQueriesContext(connection) as queries:
        reply = client.get(path)
        reply.getvalue()
    assert reply.status_code == 200, page
    return len(queries)


def test_every_route_is_measured_or_left_out_for_a_reason():
    assert unaccounted_for() == set()


def test_routes_left_out_for_taking_no_get_refuse_it(instructor, client_of):
    browser, api = client_of(instructor), Api(instructor).client
    for name in LEFT_OUT["takes no GET"].split():
        path = reverse(name, kwargs=dict.fromkeys(routes()[name], 1))
        assert (api if name.startswith("api-") else browser).get(path).status_code == 405, name


def test_every_page_list_and_export_makes_as_many_queries_for_a_larger_class(db):
    # The smaller fits on one page of any table, and the larger on none that lists the class.
    small, large = make_term(45), make_term(160)
    counts = {str(page): (queries_for(page, small), queries_for(page, large)) for page in [*PAGES, *DOWNLOADS]}
    assert {page: pair for page, pair in counts.items() if pair[0] != pair[1]} == {}
