from dataclasses import replace

import pytest
from django.urls import reverse

from peergrade.courses.actions.rubrics.rubric_editing import (
    CriterionSpec,
    LevelSpec,
    RubricSpec,
    delete_rubric,
    save_rubric,
)
from peergrade.courses.errors import Refused
from peergrade.courses.queries.marks.scoring import revision_of
from peergrade.courses.queries.rubrics.specs import spec_of
from peergrade.courses.starter_rubrics import STARTERS
from peergrade.web.rubrics.forms import RubricEditor
from tests.support import builders

LOW, HIGH = LevelSpec("Low", 0), LevelSpec("High", 1)


def fields_of(spec):
    """What the editor's page posts."""
    editor = RubricEditor.showing(spec)
    data = {"name": editor.name}

    def add(prefix, rows):
        data[prefix] = [row.key for row in rows]
        for row in rows:
            data.update({f"{prefix}-{row.key}-{n}": getattr(row, n) for n in ("name", "description", "number", "kind")})

    add("c", editor.criteria)
    for criterion in editor.criteria:
        add(f"c-{criterion.key}-l", criterion.levels)
    return data


def with_first(spec, **changes):
    return replace(spec, criteria=(replace(spec.criteria[0], **changes), *spec.criteria[1:]))


def without_ids(spec):
    return replace(
        spec,
        criteria=tuple(
            replace(c, id=None, levels=tuple(replace(each, id=None) for each in c.levels)) for c in spec.criteria
        ),
    )


LARGEST = RubricSpec(
    "Largest", tuple(CriterionSpec(f"C{c}", tuple(LevelSpec(f"L{n}", n / 3) for n in range(25))) for c in range(50))
)


@pytest.mark.parametrize("spec", [*STARTERS.values(), LARGEST], ids=lambda spec: spec.name)
def test_the_editor_saves_what_it_shows(teacher, course, spec):
    teacher.post(reverse("rubric-new", args=[course.pk]), fields_of(spec))
    assert without_ids(spec_of(course.rubrics.get())) == spec


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"name": " "}, "criteria.0.name"),
        ({"levels": (LOW,)}, "criteria.0.levels"),
        ({"levels": tuple(LevelSpec(str(n), n) for n in range(26))}, "criteria.0.levels"),
        ({"levels": (LOW, LevelSpec("low", 1))}, "criteria.0.levels.1.name"),
        ({"levels": (HIGH, LOW)}, "criteria.0.levels.1.points"),
        ({"levels": (LOW, LevelSpec("High", float("nan")))}, "criteria.0.levels.1.points"),
        ({"weight": float("inf")}, "criteria.0.weight"),
        ({"comment_only": True}, "criteria"),
    ],
)
def test_a_refusal_names_the_field_and_the_page_keeps_the_text(teacher, course, changes, field):
    spec = with_first(RubricSpec("Mine", (CriterionSpec("Ideas", (LOW, HIGH), "Long words"),)), **changes)
    with pytest.raises(Refused) as refusal:
        save_rubric(course, None, spec)
    assert refusal.value.field == field
    page = teacher.post(reverse("rubric-new", args=[course.pk]), fields_of(spec)).text
    assert refusal.value.message in page
    assert "Long words" in page
    assert not course.rubrics.exists()


def test_scenario_12_after_a_review_wording_may_change_but_levels_may_not(teacher, scored):
    url, spec = reverse("rubric-edit", args=[scored.rubric_id]), spec_of(scored.rubric)
    levels, revision = spec.criteria[0].levels, revision_of(scored)
    for changed in (
        with_first(spec, levels=levels[:2]),
        with_first(spec, levels=(*levels, LevelSpec("Superb", 9))),
        with_first(spec, levels=levels[::-1], ordered=False),
        with_first(spec, levels=(*levels[:2], replace(levels[2], points=5))),
        with_first(spec, comment_only=True),
        replace(spec, criteria=spec.criteria[:1]),
    ):
        message = teacher.post(url, fields_of(changed)).context["editor"].error.message
        assert "everyone must have had the same choices" in message
        assert spec_of(scored.rubric) == spec

    reworded = with_first(
        spec, name="Thinking", levels=(replace(levels[0], name="Thin", description="Few."), *levels[1:])
    )
    teacher.post(url, fields_of(reworded))
    assert (spec_of(scored.rubric), revision_of(scored)) == (reworded, revision)


def test_a_new_weight_is_logged_and_scored_even_when_sent_without_ids(course, instructor, scored):
    spec, revision = with_first(spec_of(scored.rubric), weight=3, name="Thinking"), revision_of(scored)
    save_rubric(course, instructor, without_ids(spec), scored.rubric)
    assert (spec_of(scored.rubric), revision_of(scored)) == (spec, revision + 1)
    assert "from 1 to 3" in course.audit_entries.first().summary


def test_ids_from_another_rubric_cannot_reach_it(course, outsider):
    theirs = builders.make_rubric(outsider.course)
    spec = spec_of(theirs)
    mine = save_rubric(course, None, with_first(spec, name="Taken"), builders.make_rubric(course))
    assert spec_of(theirs) == spec
    assert mine.criteria.first().name == "Taken"


def test_a_used_rubric_cannot_be_deleted_but_its_duplicate_is_free(teacher, course, scored):
    with pytest.raises(Refused, match="Essay 1"):
        delete_rubric(scored.rubric)
    editor = teacher.post(reverse("rubric-duplicate", args=[scored.rubric_id])).url
    copy = course.rubrics.get(name="Essay rubric (copy)")
    teacher.post(editor, fields_of(with_first(spec_of(copy), levels=(LOW, HIGH))))
    assert [each.criteria.first().levels.count() for each in (scored.rubric, copy)] == [3, 2]
    teacher.post(reverse("rubric-delete", args=[copy.pk]))
    assert course.rubrics.get() == scored.rubric
