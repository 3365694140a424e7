"""Live presentations: the running order, opening each talk, and rating it."""

from hypothesis import strategies as st
from hypothesis.stateful import initialize, invariant

from peergrade.courses import models
from peergrade.courses.queries.talks.running_order import not_listed
from peergrade.courses.queries.talks.timing import ON_NOW
from tests.stateful.contents import TABLES
from tests.stateful.machine import LEVEL, NUMBER, Machine, pick, step
from tests.stateful.world import LEVELS, LIVE
from tests.support.api import answers
from tests.support.flow import live, typed_at
from tests.support.talks import give, with_talks

TABLES[models.Talk] = ["submission", "position", "opened_at", "closed_at"]


class Talks(Machine):
    @initialize(by_teams=st.sampled_from([False, True]))
    def begin_the_talks(self, by_teams):
        """Of three talks, one has been given and one is on. Students 0 and 4 have rated neither."""
        people, team_set = [self.world.person(n) for n in range(5)], self.course.team_sets.first() if by_teams else None
        speakers = list(team_set.teams.order_by("pk")) if by_teams else people[1:4]
        _, talks = with_talks(self.course, speakers, LIVE, team_set=team_set, min_submissions=3)
        give(talks[:2], absent=[people[0], people[4]])

    @step(number=NUMBER, way=NUMBER)
    def add_a_talk(self, number, way):
        day = self.world.assignment(LIVE)
        if speaker := pick(not_listed(day).order_by("pk"), number):
            name = speaker.name if day.team_set_id else speaker.key
            ways = {
                "page": lambda: self.staff.post("talks", day.pk, speakers=name),
                "api": lambda: self.staff.call(f"assignments/{day.pk}/talks/", items=[{"speaker": name}]),
            }
            self.take("add a talk", ways, way, by_hand=True)

    @step(3, action=st.sampled_from(["open", "open", "close", "cancel", "move", "remove"]), number=NUMBER, way=NUMBER)
    def turn_a_talk(self, action, number, way):
        day = self.world.assignment(LIVE)
        if talk := pick(day.talks.all(), number):
            route = "talks-arrange" if action in ("move", "remove") else "talks-run"
            button = "earlier" if action == "move" else action
            body = {"talk": talk.pk, "action": action, "position": max(talk.position - 1, 1)}
            ways = {
                "page": lambda: self.staff.post(route, day.pk, **{button: talk.pk}),
                "api": lambda: self.staff.call(f"assignments/{day.pk}/talks/turn/", **body),
            }
            self.take(f"{action} a talk", ways, way, by_hand=True)

    @step(2, number=NUMBER, level=LEVEL, way=NUMBER)
    def rate_a_talk(self, number, level, way):
        """The latest talks first. An earlier one may be past rating."""
        day = self.world.assignment(LIVE)
        rating = pick(live(day, status__in=models.Assessment.OPEN).order_by("-submission", "reviewer"), number)
        if rating and (me := self.world.visitor(rating.reviewer)):
            given = answers(LEVELS[level], LEVELS[level])
            item = {"reviewer": rating.reviewer.key, "submission": rating.submission.key, "answers": given}
            ways = {
                "page": lambda: me.post("rate-talk", rating.pk, **typed_at(day, level)),
                "api": lambda: me.call(f"my-reviews/{rating.pk}/", "put", submit=True, answers=given),
                "staff's api": lambda: self.staff.call(f"assignments/{day.pk}/assessments/", items=[item]),
            }
            self.take("rate a talk", ways, way, by_hand=True)

    @invariant()
    def one_talk_is_on_and_only_those_given_are_rated(self):
        day = self.world.assignment(LIVE)
        assert day.talks.filter(ON_NOW).count() <= 1
        assert not live(day, submission__talk__opened_at=None), "a talk that was not given has ratings"
        positions = list(day.talks.values_list("position", flat=True))
        assert positions == list(range(1, len(positions) + 1))
