"""Short, shallow texts are let through unparsed. Parsing them must have given the same answer."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peergrade.courses.markup import markdown

PIECES = [">", "- ", "1. ", "\t", "  ", "\n", "\r", "x", "[a]", "[a]: b", "$x$", "a|b\n-|-\n"]


def parsed_verdict(text):
    return markdown._why_too_large(text) or markdown._why_too_much(markdown._parser(False).parse(text))


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.tuples(st.sampled_from(PIECES), st.integers(1, 32)), max_size=8))
def test_the_verdict_is_the_parsers(runs):
    text = "".join(piece * times for piece, times in runs)
    assert markdown.why_too_complex(text) == parsed_verdict(text)


@pytest.mark.parametrize(
    "text",
    [
        "Fine.\r" + ">" * 40 + "x",
        "\n".join("\t" * (depth // 2) + "  " * (depth % 2) + "- x" for depth in range(20)),
        "[a]: https://example.org/" + "a" * 1000 + "\n\n" + "[a] " * 200,
    ],
)
def test_short_texts_that_are_too_much_are_still_refused(text):
    assert markdown.why_too_complex(text) == parsed_verdict(text) != ""
