"""The course's LMS: the strict Canvas mock on loopback, with a state that can be put back as the database's is."""

import copy

import jwt

from mechanisms import jobs
from peergrade.lti.actions.platforms import save_platform
from peergrade.lti.actions.visits import start_visits
from peergrade.lti.models import CourseLink, Identity, Member, Platform, ToolKey, Visit
from tests.lti.lms_server import key_pair
from tests.lti.strict_lms import GRADE_SCOPES, Canvas

STATE = ("people", "columns", "scores", "stamps", "attempts")


class CourseLms(Canvas):
    page_size = 20

    def connect(self, instructor, students):
        """As if these people had each launched."""
        private_pem, public_pem = key_pair("tool")
        ToolKey.objects.create(private_pem=private_pem, public_pem=public_pem)
        save_platform(None, **self.registration())
        platform = Platform.objects.get()
        services = {"members_url": f"{self.url}/members", "line_items_url": f"{self.url}/items", "scopes": GRADE_SCOPES}
        link = CourseLink.objects.create(platform=platform, context_id="1", course=instructor.course, **services)
        for person in (instructor, *students):
            sub = "teacher" if person.is_staff else person.external_id
            if not person.is_staff:
                self.add_person(sub)
            Identity.objects.create(platform=platform, sub=sub, user=person.user)
            Member.objects.create(link=link, sub=sub, enrolment=person, role=person.role, ever_listed=True)

    def from_tool(self, token, audience):
        """The site has no server here to fetch its keys from."""
        return jwt.decode(token, key_pair("tool")[1], ["RS256"], audience=audience, issuer=self.client_id)

    def state(self):
        return copy.deepcopy({name: getattr(self, name) for name in STATE})

    def put_back(self, state):
        vars(self).update(copy.deepcopy(state), calls=[])

    def be_visited(self):
        """Do the LMS's jobs and no others, until none is due."""
        for _ in range(10):
            start_visits()
            if not (visit := jobs.due(Visit).first()):
                return
            jobs.perform(Visit, visit.pk)
            assert not CourseLink.objects.get().error
        raise AssertionError("the LMS is visited for ever")

    def held(self):
        """Each number in its gradebook, by the column's resource id and the student."""
        cells = self.scores.items()
        return {(self.columns[n]["resourceId"], sub): round(score, 2) for (n, sub), score in cells if score is not None}
