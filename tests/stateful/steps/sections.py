"""Moving between sections, their deadlines, and reviews that stay within them."""

from django.db.models import F
from hypothesis import strategies as st
from hypothesis.stateful import initialize, invariant

from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.models import Assessment, Assignment, Authorship, Enrolment, Extension, SectionDates
from peergrade.courses.queries.sections.names import joined
from tests.stateful.contents import TABLES, Contents
from tests.stateful.machine import EVERYONE, NUMBER, STUDENT, Machine, pick, step
from tests.stateful.world import ESSAY

TABLES[Enrolment].append("section")
TABLES[SectionDates] = ["assignment", "submit_due", "review_due"]


class Sections(Machine):
    @initialize(within=st.sampled_from([True, False]))
    def divide_the_class(self, within):
        set_sections(self.course, None, {self.world.person(n): ["A" if n < 4 else "B"] for n in EVERYONE})
        Assignment.objects.filter(title=ESSAY, phase="submitting").update(within_sections=within)
        self.contents = Contents()

    @step(student=STUDENT, names=st.sampled_from([("B",), ("A",), ("A", "B"), ("C",)]), way=NUMBER)
    def change_sections(self, student, names, way):
        if not (person := self.world.person(student)):
            return
        details = {name: getattr(person, name) for name in ("name", "email", "external_id", "role")}
        item, rows = {"email": person.email, "sections": names}, [[person.email, name] for name in names]
        ways = {
            "page": lambda: self.staff.post("person", person.pk, section="; ".join(names), **details),
            "api": lambda: self.staff.call(f"courses/{self.course.pk}/enrolments/", items=[item]),
            "file": lambda: self.world.upload("page", [["email", "section"], *rows], "roster"),
        }
        self.take("change sections", ways, way)

    @step(number=NUMBER, hours=st.sampled_from([48, 20, None]), way=NUMBER)
    def date_a_section(self, number, hours, way):
        essay, section = self.world.assignment(ESSAY), pick(self.course.sections.order_by("name"), number)
        later = {"submit_due": hours, "review_due": 2 * hours} if hours else {}
        dates = {name: f"{self.world.clock.after(hours=span):%Y-%m-%dT%H:%M}" for name, span in later.items()}
        typed = {f"section{section.pk}-{name}": dates.get(name, "") for name in ("submit_due", "review_due")}
        item = {"section": section.name} | {name: f"{date}Z" for name, date in dates.items()}
        ways = {
            "page": lambda: self.staff.post("section-dates", essay.pk, **typed),
            "api": lambda: self.staff.call(f"assignments/{essay.pk}/section-dates/", items=[item]),
        }
        self.take("date a section", ways, way)

    @invariant()
    def what_follows_from_sections_is_up_to_date(self):
        for person in self.course.enrolments.prefetch_related("sections"):
            theirs = person.sections.all()
            assert person.section == joined(one.name for one in theirs)
            assert person.review_section_id in ({one.pk for one in theirs} or {None})
        for extension in Extension.objects.all():
            assert extension.dates == extension.own_dates.or_later(extension.section_dates)

    @invariant()
    def only_staff_pair_people_across_sections(self):
        chosen = Assessment.objects.filter(assignment__within_sections=True, kind="peer", by_hand=False)
        for review in chosen.filter(status__in=Assessment.OPEN).annotate(pool=F("submission__pool")):
            own = Authorship.objects.filter(assignment=review.assignment_id, enrolment=review.reviewer_id)
            assert review.pool is not None
            assert set(own.values_list("submission__pool", flat=True)) <= {review.pool, None}
