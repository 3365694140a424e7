"""Merging, dropping, restoring and erasing."""

from hypothesis import strategies as st

from peergrade.lti.models import Member
from tests.stateful.machine import EVERYONE, NUMBER, STUDENT, Machine, pick, step


def without_words(seen):
    if isinstance(seen, dict):
        return {key: without_words(value) for key, value in seen.items() if key not in ("comment", "reported")}
    return [without_words(each) for each in seen] if isinstance(seen, list) else seen


class People(Machine):
    @step(2, number=NUMBER, student=st.sampled_from([5, 3, 4, 5, 3, 0, 1]), way=NUMBER)
    def merge(self, number, student, way):
        """What the file's record had earned becomes the student's."""
        unlinked = self.course.enrolments.filter(user=None, email="").exclude(external_id="")
        stranger, person = pick(unlinked.order_by("external_id"), number), self.world.person(student)
        if not (stranger and person):
            return
        item = {"email": person.email, "external_id": stranger.external_id}
        ways = {
            "page": lambda: self.staff.post("person", stranger.pk, who=person.email),
            "api": lambda: self.staff.call(f"courses/{self.course.pk}/enrolments/", items=[item]),
            "file": lambda: self.world.upload("page", [["email", "student id"], item.values()], "roster"),
        }
        self.take("merge", ways, way, shows=[student])

    @step(2, student=STUDENT, way=NUMBER)
    def drop_or_restore(self, student, way):
        dropped = self.course.enrolments.filter(dropped=True).exclude(user=None).order_by("pk").first()
        if not (person := dropped or self.world.person(student)):
            return
        name, item = "restore" if dropped else "drop", {"email": person.email, "dropped": not dropped}
        lms, member = self.world.lms, Member.objects.filter(enrolment=person).first()
        ways = {
            "page": lambda: self.staff.post(f"person-{name}", person.pk),
            "api": lambda: self.staff.call(f"courses/{self.course.pk}/enrolments/", items=[item]),
        }

        def leave():
            del lms.people[member.sub]
            self.world.sync_class_list()

        if member and not dropped:
            ways["lms"] = leave
        elif member and member.left:
            # Those whom staff dropped stay out, whatever the LMS says.
            lms.add_person(member.sub)
            ways["lms"] = self.world.sync_class_list
        self.take(name, ways, way)

    @step(student=st.sampled_from([2, 4, 1]))
    def erase(self, student):
        if person := self.world.person(student):
            before = {number: without_words(self.seen_by(number)) for number in self.watched if number != student}
            for member in Member.objects.filter(enrolment=person):
                self.world.lms.people.pop(member.sub, None)
            erasing = lambda: self.staff.browser.post(f"/people/{person.pk}/data/", {"understood": "on"})  # noqa: E731
            self.take("erase", {"page": erasing}, shows=EVERYONE)
            assert {number: without_words(self.seen[number]) for number in before} == before, "erasure moved a number"
