import pytest

from peergrade.courses.actions.sections.membership import set_sections


@pytest.fixture
def sectioned(course, students):
    """Two sections of eight and one of four, as lists of students by name."""
    groups = {"Section 1": students[:8], "Section 10": students[8:16], "Section 2": students[16:]}
    set_sections(course, None, {one: [name] for name, group in groups.items() for one in group})
    return groups
