"""A mock that holds the tool to the rules in Canvas's, Moodle's and Open edX's documentation and source."""

import json
import secrets
import time
from collections import Counter
from datetime import datetime
from html import escape
from urllib.parse import urlencode

import jwt
import requests
from pylti1p3.registration import Registration

from tests.lti.lms_server import LEARNER, SPEC, Lms, Reply, auto_post, key_pair, signing_key

GRADE_SCOPES = [f"{SPEC}/lti-ags/scope/{name}" for name in ("lineitem", "result.readonly", "score")]
ROSTER_SCOPE = f"{SPEC}/lti-nrps/scope/contextmembership.readonly"
CANVAS_SUBMISSION = "https://canvas.instructure.com/lti/submission"


class StrictLms(Lms):
    page_size = 4
    key_name = "lms"
    # Where its services are, and how many seconds its clock is ahead of the tool's.
    prefix, clock = "", 0

    def __init__(self, tool_url):
        super().__init__(tool_url)
        self.scopes = list(GRADE_SCOPES)
        self.claims = {}
        self.tokens, self.stamps, self.hints = {}, {}, {}
        self.registered = []

    def login_form(self, sub, link):
        hint = secrets.token_hex(8)
        self.hints[hint] = link
        target = f"{self.tool_url}/lti/{'deep-link' if link == 'choose' else 'launch'}/"
        fields = {"iss": self.issuer, "client_id": self.client_id, "login_hint": sub, "target_link_uri": target}
        return f"{self.tool_url}/lti/login/", fields | {"lti_message_hint": hint}

    def start_login(self, browser, sub, link):
        return browser.post(*self.login_form(sub, link), timeout=60)

    def answer(self, call):
        name, *rest = call.path.removeprefix(self.prefix).strip("/").split("/")
        if name in ("members", "items", "token") and not call.headers.get("User-Agent", "").startswith("peergrade"):
            return Reply(403, {"error": "name yourself"})
        handler = getattr(self, f"on_{name}", None)
        return handler(call, *rest) if handler else Reply(404)

    def on_frame(self, call):
        """A page of the LMS with the tool in a frame."""
        if "register" in call.query:
            listen = "addEventListener('message', event => { document.title = event.data.subject })"
            dialogue = self.dialogue(call.query["register"])
            return Reply(body=f'<script>{listen}</script><iframe src="{dialogue}" width="700" height="600"></iframe>')
        form = auto_post(*self.login_form(call.query["sub"], call.query["link"]), target="tool")
        return Reply(body=f'<iframe name="tool" width="700" height="600"></iframe>{form}')

    def on_jwks(self, call):
        return Reply(body={"keys": [Registration.get_jwk(key_pair(self.key_name)[1])]})

    def on_auth(self, call):
        asked = call.query
        fixed = {"scope": "openid", "response_type": "id_token", "response_mode": "form_post", "prompt": "none"}
        redirects = (f"{self.tool_url}/lti/launch/", f"{self.tool_url}/lti/deep-link/")
        # Moodle forgets a hint once it has been used.
        link = self.hints.pop(asked["lti_message_hint"], None)
        is_right = asked | fixed | {"client_id": self.client_id} == asked and asked["redirect_uri"] in redirects
        if link is None or not is_right:
            return Reply(400, "Bad authentication request")
        claims = self.launch_claims(asked["login_hint"], link) | {"nonce": asked["nonce"]} | self.claims
        kid = Registration.get_jwk(key_pair(self.key_name)[1])["kid"]
        token = jwt.encode(
            {k: v for k, v in claims.items() if v is not None}, signing_key(self.key_name), "RS256", {"kid": kid}
        )
        return Reply(body=auto_post(asked["redirect_uri"], {"id_token": token, "state": asked["state"]}))

    def launch_claims(self, sub, link):
        person, kept = self.people[sub], self.links[int(link)] if link.isdigit() else {}
        grades = {"scope": self.scopes, "lineitems": f"{self.url}{self.prefix}/items{self.suffix}"}
        if kept.get("column"):
            grades["lineitem"] = self.column_url(kept["column"])
        lti = {
            "lti/claim/message_type": "LtiResourceLinkRequest",
            "lti/claim/version": "1.3.0",
            "lti/claim/deployment_id": self.deployment_id,
            "lti/claim/roles": person["roles"],
            "lti/claim/context": {"id": "context-1", "title": "Writing 101"},
            "lti/claim/tool_platform": {"product_family_code": self.family} if self.family else {"name": "Example"},
            "lti/claim/custom": kept.get("custom", {}) | person.get("custom", {}),
            "lti/claim/lis": {"person_sourcedid": person.get("lis_person_sourcedid", "$Person.sourcedId")},
            "lti-ags/claim/endpoint": grades,
            "lti-nrps/claim/namesroleservice": {"context_memberships_url": f"{self.url}/members"},
        }
        if link == "choose":
            lti["lti/claim/message_type"] = "LtiDeepLinkingRequest"
            lti["lti-dl/claim/deep_linking_settings"] = {
                "deep_link_return_url": f"{self.url}/links",
                "accept_types": ["ltiResourceLink"],
                "accept_presentation_document_targets": ["window"],
                "data": "opaque",
            }
        else:
            lti["lti/claim/resource_link"] = {"id": link}
        now = int(time.time()) + self.clock
        plain = {"iss": self.issuer, "aud": self.client_id, "sub": sub, "iat": now, "exp": now + 300}
        details = {"name": person.get("name"), "email": person.get("email")}
        return plain | details | {f"{SPEC}/{name}": value for name, value in lti.items()}

    def from_tool(self, token, audience):
        keys = requests.get(f"{self.tool_url}/lti/jwks/", timeout=60).json()["keys"]
        (key,) = [key for key in keys if key["kid"] == jwt.get_unverified_header(token)["kid"] and key["use"] == "sig"]
        options = {"verify_iat": False, "verify_exp": False}
        message = jwt.decode(token, jwt.PyJWK(key), [key["alg"]], options, audience=audience, issuer=self.client_id)
        # Moodle and Open edX give no leeway, and Canvas refuses what is over five minutes old.
        assert message["iat"] <= time.time() + self.clock < min(message["exp"], message["iat"] + 300)
        return message

    def on_links(self, call):
        message = self.from_tool(call.form["JWT"], self.issuer)
        wanted = {
            f"{SPEC}/lti-dl/claim/data": "opaque",
            f"{SPEC}/lti/claim/deployment_id": self.deployment_id,
            f"{SPEC}/lti/claim/message_type": "LtiDeepLinkingResponse",
        }
        if message | wanted != message:
            return Reply(400, "Bad deep linking response")
        self.keep_links(message[f"{SPEC}/lti-dl/claim/content_items"])
        return Reply(body="<h1>Link added</h1>")

    def on_token(self, call):
        self.from_tool(call.form["client_assertion"], f"{self.url}/token")
        scopes = call.form["scope"].split()
        if not set(scopes) <= {*self.scopes, ROSTER_SCOPE}:
            return Reply(400, {"error": "invalid_scope"})
        token = secrets.token_hex(8)
        self.tokens[f"Bearer {token}"] = scopes
        return Reply(body={"access_token": token, "token_type": "Bearer", "expires_in": 3600})

    def may(self, call, scope):
        return scope in self.tokens.get(call.headers.get("Authorization"), ())

    def paged(self, call, rows, wrap=lambda rows: rows):
        start = int(call.query.get("Cursor", "At0").removeprefix("At"))
        link = f"<{self.url}{call.path}?{urlencode(call.query | {'Cursor': f'At{start + self.page_size}'})}>"
        more = {"Link": f"{link}; rel={self.next}"} if start + self.page_size < len(rows) else {}
        return Reply(200, wrap(rows[start : start + self.page_size]), more)

    def on_members(self, call):
        if not self.may(call, ROSTER_SCOPE):
            return Reply(401)
        listed = [self.listed(each, call) for each in self.people.values()]
        return self.paged(call, listed, lambda rows: {"members": rows})

    def on_items(self, call, number=None, service=None):
        scope = {None: "lineitem", "results": "result.readonly", "scores": "score"}[service]
        if not self.may(call, f"{SPEC}/lti-ags/scope/{scope}") or (self.suffix and "type_id" not in call.query):
            return Reply(401)
        if number is None and call.method == "POST":
            return Reply(201, self.columns[self.add_column(call.json)])
        if number is None:
            return self.paged(call, list(self.columns.values()))
        if number not in self.columns:
            return Reply(404, {"error": "no such line item"})
        if service == "results":
            # In the column's own points, as a teacher may have changed them.
            out_of, sub = self.columns[number]["scoreMaximum"], call.query["user_id"]
            held = self.scores.get((number, sub))
            result = {"userId": sub, "resultScore": round((held or 0) * out_of / 100, 5), "resultMaximum": out_of}
            return Reply(body=[] if held is None else [result])
        if service is None:
            return Reply(body=self.columns[number])
        score = call.json
        at = datetime.fromisoformat(score["timestamp"])
        is_typed = call.headers["Content-Type"] == "application/vnd.ims.lis.v1.score+json"
        if not (is_typed and at.tzinfo and "." in score["timestamp"] and score["activityProgress"]):
            return Reply(400, {"error": "malformed score"})
        is_student = LEARNER[0] in self.people.get(score["userId"], {}).get("roles", ())
        return self.take_score((number, score["userId"]), score, at.timestamp(), is_student)

    def dialogue(self, link):
        return f"{link}?openid_configuration={self.url}/configuration&registration_token=secret"

    def on_configuration(self, call):
        if self.family == "canvas" and call.headers.get("Authorization") != "Bearer secret":
            return Reply(401)
        names = {"authorization_endpoint": "auth", "token_endpoint": "token", "jwks_uri": "jwks"}
        addresses = {key: f"{self.url}/{path}" for key, path in (names | {"registration_endpoint": "register"}).items()}
        about = {f"{SPEC}/lti-platform-configuration": {"product_family_code": self.family}}
        return Reply(body={"issuer": self.issuer} | addresses | about)

    def on_register(self, call):
        tool, configuration = call.json, call.json[f"{SPEC}/lti-tool-configuration"]
        needed = [
            tool.get(name) for name in ("initiate_login_uri", "redirect_uris", "client_name", "jwks_uri", "scope")
        ]
        needed += [configuration.get(name) for name in ("domain", "target_link_uri", "messages", "claims")]
        is_right = all(needed) and tool["token_endpoint_auth_method"] == "private_key_jwt"
        if not is_right or call.headers.get("Authorization") != "Bearer secret":
            return Reply(400, {"error": "invalid registration"})
        self.registered.append(tool)
        mine = {f"{SPEC}/lti-tool-configuration": configuration | {"deployment_id": self.deployment_id}}
        return Reply(body=tool | mine | {"client_id": self.client_id})


class Canvas(StrictLms):
    family, suffix, next = "canvas", "", '"next"'

    def __init__(self, tool_url):
        super().__init__(tool_url)
        # Shared by every school, and never an address to call.
        self.issuer = "https://canvas.example.edu"
        self.attempts = Counter()

    def listed(self, person, call):
        message = {"message": [{f"{SPEC}/lti/claim/custom": person.get("custom", {})}]}
        return person | {"status": "Active"} | (message if call.query.get("rlid") == "context-1" else {})

    def take_score(self, cell, score, at, is_student):
        flags, given = score.get(CANVAS_SUBMISSION, {}), score.get("scoreGiven")
        is_new = flags.get("new_submission", True)
        if not is_student:
            return Reply(422, {"errors": {"message": "User not found in course or is not a student"}})
        if at < self.stamps.get(cell, 0):
            return Reply(400, {"errors": {"message": "Provided timestamp before last updated timestamp"}})
        if given is not None and (given < 0 or not score.get("scoreMaximum")):
            return Reply(422, {"errors": {"message": "Bad score"}})
        if is_new and self.attempts[cell]:
            return Reply(422, {"errors": {"message": "The maximum number of allowed attempts has been reached"}})
        self.attempts[cell] += is_new
        self.stamps[cell] = at
        if given is None or score["gradingProgress"] not in ("FullyGraded", "PendingManual"):
            self.scores[cell] = None
        elif not (flags.get("prioritize_non_tool_grade") and self.scores.get(cell) is not None):
            self.scores[cell] = given * (100 / score["scoreMaximum"])
        return Reply(body={"resultUrl": f"{self.url}/result"})


class Moodle(StrictLms):
    family, suffix, next = "moodle", "?type_id=7", "next"

    def __init__(self, tool_url):
        super().__init__(tool_url)
        self.overridden_cells, self.locked_columns = set(), set()

    def column_url(self, number):
        return super().column_url(number) + self.suffix

    def listed(self, person, call):
        """The list asks who may edit the course, and a launch who may manage the activity."""
        roles = LEARNER if person.get("non_editing") else person["roles"]
        texts = {name: escape(value) for name, value in person.items() if isinstance(value, str)}
        return person | texts | {"roles": [role.rpartition("membership#")[2] for role in roles]}

    def take_score(self, cell, score, at, is_student):
        if not is_student:
            return Reply(400, [], reason=f"Incorrect score received{json.dumps(score)}")
        if int(at) <= int(self.stamps.get(cell, 0)):
            return Reply(409, [], reason="Refusing score with an earlier timestamp")
        if cell[0] in self.locked_columns:
            return Reply(500, [])
        if cell in self.overridden_cells:
            return Reply(200, [])
        self.stamps[cell] = at
        counts = "scoreGiven" in score and score["gradingProgress"] == "FullyGraded"
        self.scores[cell] = score["scoreGiven"] * (100 / score.get("scoreMaximum", 1)) if counts else None
        return Reply()
