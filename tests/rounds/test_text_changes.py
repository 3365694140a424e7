from hypothesis import given
from hypothesis import strategies as st

from peergrade.courses.text_changes import compare

TEXT = st.text("ab .!\n猫é\t", max_size=40)


def test_only_the_words_that_changed_are_marked():
    assert compare("Cats purr. Dogs bark loudly. The end.", "Cats purr. Dogs howl loudly. The end.") == [
        ("same", "Cats purr. Dogs "),
        ("removed", "bark "),
        ("added", "howl "),
        ("same", "loudly. The end."),
    ]
    assert [one for one in compare("我喜欢猫。", "我喜欢狗。") if one.kind != "same"] == [
        ("removed", "猫"),
        ("added", "狗"),
    ]


@given(TEXT, TEXT)
def test_both_versions_can_be_read_from_the_changes(before, after):
    changes = compare(before, after)
    assert "".join(text for kind, text in changes if kind != "removed") == after
    assert "".join("".join(text for kind, text in changes if kind != "added").split()) == "".join(before.split())


def test_a_text_too_repetitive_to_match_is_shown_as_replaced():
    before, after = "a b " * 20_000, "b a a " * 15_000
    assert compare(before, after) == [("removed", before), ("added", after)]
