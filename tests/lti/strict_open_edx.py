"""A mock of one Open edX component, by the rules in lti-consumer-xblock's source."""

from tests.lti.lms_server import SPEC, Reply
from tests.lti.strict_lms import StrictLms


class OpenEdx(StrictLms):
    """`scores` is what its results service says, and `shown` what learners see in the gradebook."""

    family, suffix, next, prefix = "", "", '"next"', "/api/lti_consumer/v1/lti/1"
    most_listed = 1000
    shares_names = True
    accepts_late = False

    def __init__(self, tool_url):
        super().__init__(tool_url)
        self.shown = {}
        self.add_column({"label": "LTI Consumer", "scoreMaximum": 1, "resourceLinkId": "component"})

    def keep_links(self, items):
        """The latest takes the place of any other, and no column is made for it."""
        self.links = items[-1:]

    def launch_claims(self, sub, link):
        claims = super().launch_claims(sub, link)
        for column in list(self.columns.values())[:1]:
            claims[f"{SPEC}/lti-ags/claim/endpoint"]["lineitem"] = column["id"]
        return claims if self.shares_names else claims | {"name": None, "email": None}

    def listed(self, person, call):
        return person if self.shares_names else {"user_id": person["user_id"], "roles": person["roles"]}

    def on_members(self, call):
        if len(self.people) > self.most_listed:
            return Reply(403, {"error": "above_response_limit", "explanation": "Too many users."})
        return super().on_members(call)

    def on_items(self, call, number=None, service=None, sub=None):
        if service != "results" or not self.may(call, f"{SPEC}/lti-ags/scope/result.readonly"):
            return super().on_items(call, number, service)
        held = {who: score for (column, who), score in self.scores.items() if column == number and score is not None}
        rows = [{"userId": who, "resultScore": score, "resultMaximum": 100} for who, score in held.items()]
        return Reply(body=[row for row in rows if sub in (None, row["userId"])])

    def take_score(self, cell, score, at, is_student):
        if at <= self.stamps.get(cell, 0):
            return Reply(400, {"timestamp": ["That timestamp is not later than the last"]})
        self.stamps[cell], self.scores[cell] = at, score.get("scoreGiven")
        column = self.columns[cell[0]]
        # Older versions drop a zero too. Any due date here has passed.
        if self.scores[cell] and column.get("resourceLinkId") and (self.accepts_late or "endDateTime" not in column):
            self.shown[cell[1]] = round(self.scores[cell], 2)
        return Reply(201, score)
