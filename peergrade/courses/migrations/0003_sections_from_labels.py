from collections import defaultdict
from typing import Any

from django.db import migrations


def make_sections(apps: Any, schema_editor: Any) -> None:
    """Each label becomes one section, whatever punctuation it holds."""
    Enrolment, Section, Member = (apps.get_model("courses", name) for name in ("Enrolment", "Section", "SectionMember"))
    members = defaultdict(list)
    for pk, course, name in Enrolment.objects.exclude(section="").order_by("pk").values_list("pk", "course", "section"):
        members[course, name].append(pk)
    for (course, name), people in members.items():
        section = Section.objects.create(course_id=course, name=name)
        Member.objects.bulk_create((Member(section=section, enrolment_id=pk) for pk in people), 500)
        Enrolment.objects.filter(section_memberships__section=section).update(review_section=section)


class Migration(migrations.Migration):
    dependencies = [("courses", "0002_sections")]

    operations = [migrations.RunPython(make_sections, migrations.RunPython.noop)]
