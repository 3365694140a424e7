import re
from html import unescape

import pytest
from django.urls import reverse
from hypothesis import given, settings
from hypothesis import strategies as st

from peergrade.courses.actions.assignments.assignment_settings import save_assignment
from peergrade.courses.actions.rubrics import rubric_checks
from peergrade.courses.errors import Refused
from peergrade.courses.markup import highlighting
from peergrade.courses.markup.markdown import document_to_html, to_html, why_too_complex
from peergrade.courses.models import Criterion
from peergrade.courses.queries.rubrics.specs import CriterionSpec, RubricSpec


def ragged(columns, rows):
    return "|a" * columns + "\n" + "|-" * columns + "\n" + "x\n" * rows


def words(html):
    return unescape(re.sub("<[^>]*>", "", html)).strip()


@pytest.mark.parametrize(
    "typed",
    [
        "5*6*7",
        "(a+b)*c*(d)",
        "x**2 + y**2",
        "Call __init__ in main.py",
        "It costs $5 or $10.",
        "From $5-$10",
        "<b>x</b>",
    ],
)
def test_what_is_not_meant_as_formatting_reads_as_typed(typed):
    html = to_html(typed)
    assert (words(html), re.findall(r"<(\w+)", html)) == (typed, ["p"])


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("**bold** and *soft*", "<strong>bold</strong> and <em>soft</em>"),
        ("这是**重点**内容", "<strong>重点</strong>"),
        ("$a_1*b_2*c$", "<msub><mi>b</mi><mn>2</mn></msub>"),
        (r"\(x^2\)", "<msup><mi>x</mi><mn>2</mn></msup>"),
        (r"\[\frac{1}{2}\]", "<mfrac>"),
        (r"$\begin{bmatrix}7\\8\end{bmatrix}$", "<mtr><mtd><mn>8</mn></mtd></mtr>"),
        ("$$\n\\begin{aligned}a&=1\\\\\n- b&=2\\end{aligned}\n$$", '<mtd columnalign="right">'),
        (r"$\text{a<b}$", "<mtext>a&lt;b</mtext>"),
        (r"$\frac{$", r"\frac{"),
        (r"$\def\a{\a\a}\a$", r"<code>\def\a{\a\a}\a</code>"),
        ("```python\nimport os\n```", '<span class="keyword">import</span>'),
        ("See https://example.edu/a_b_c.", '<a href="https://example.edu/a_b_c"'),
        ("![plot](https://example.edu/p.png)", '<a href="https://example.edu/p.png"'),
        ("if x:\n    go()", '<span class="indent">    </span>go()'),
        ("\tThis paragraph of an essay starts with a tab, as many students were taught.", 'class="indented"'),
        ("One.\n\nשתיים (2), שלוש.", '<p dir="auto">שתיים'),
        ("1. אחת\n\n2. שתיים", '<ol dir="rtl">'),
        ("#### Deep\n# Top\n### Under", '<h4 dir="auto">Under'),
    ],
)
def test_formatting(typed, expected):
    assert expected in to_html(typed)


_PIECES = [
    "<script>",
    "<img src=x onerror=a>",
    "<math>",
    "<style>",
    '<a href="javascript:a">',
    "<p style=a id=content>",
]
_PIECES += ["[a](javascript:a)", "$", "$$", r"\href{javascript:a}{b}", r"\text{", "}", "\n", "```", "|", "-", "*", '"']


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(_PIECES), max_size=12).map("".join))
def test_nothing_can_run_or_be_fetched(typed):
    for html in (to_html(typed), document_to_html(typed, lambda *_: "")):
        for tag in re.findall(r"<[^>]*>", html):
            assert not re.search(r'^<(script|style|img)| (on\w+|style|id)="|"javascript:', tag)


@pytest.mark.parametrize("language", ["python", "c", "html", "r", "make"])
def test_colouring_keeps_code_to_the_character(language):
    code = '\n\tif a < b: "x\n\n/* y */ &amp;  \n'
    lines = highlighting.coloured_lines(code, highlighting.lexer_named(language))
    assert unescape(re.sub("<[^>]*>", "", "\n".join(lines))) == code


@pytest.mark.parametrize(
    ("typed", "reason"),
    [
        (ragged(200, 300), "table cells"),
        ("> " + ragged(200, 300).replace("\n", "\n> "), "table cells"),
        (">" * 40 + " lost", "nested"),
        (f"[a]: https://example.edu/{'x' * 5000}\n\n" + "[a] " * 100, "addresses of its links"),
        (("$" + "x+" * 2000 + "1$ ") * 9, "characters of formulas"),
        ("$$a\n\n" * 900, "displayed formulas"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_text_too_complex_to_draw_is_refused_or_if_already_stored_shown_plain(typed, reason, taking_work, instructor):
    assert reason in why_too_complex(typed)
    assert words(to_html(typed)) == typed.strip()
    with pytest.raises(Refused, match=reason):
        save_assignment(taking_work.course, instructor, taking_work, instructions=typed)


def test_a_document_keeps_the_html_that_can_be_drawn_and_shows_the_rest_as_typed():
    html = document_to_html("A <b>List<String></b> in <font color=red>red</font>", lambda *_: "")
    assert "A <b>List&lt;String&gt;</b> in red" in html


def test_a_long_ordinary_text_is_within_the_limits():
    assert not why_too_complex((ragged(6, 20) + "\nSome *words*, $x^2$ and [a link](https://example.edu).\n\n") * 50)


def test_a_rubric_is_limited_as_a_whole():
    criteria = tuple(CriterionSpec(f"Part {n}", description=ragged(60, 100)) for n in range(3))
    rubric_checks.cleaned(RubricSpec("One", criteria[:1]))
    with pytest.raises(Refused, match="table cells"):
        rubric_checks.cleaned(RubricSpec("Three", criteria))


def test_instructions_and_rubrics_draw_formulas_and_keep_indents(review, instructor, client_of):
    assignment = review.assignment
    save_assignment(assignment.course, instructor, assignment, instructions="    a = 1\n    b = 2*3*4\n")
    Criterion.objects.update(description="Uses $n^2$.")
    assignment.rubric.criteria.first().levels.update(description="טוב (good), ברור.")
    for url in (reverse("review", args=[review.pk]), reverse("my-assignment", args=[assignment.pk])):
        page = client_of(review.reviewer).get(url).text
        assert "<code>a = 1\nb = 2*3*4\n</code>" in page
        assert "<msup><mi>n</mi><mn>2</mn></msup>" in page
        assert '<p dir="auto">טוב' in page
