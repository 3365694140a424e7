"""A platform made from lti1p3platform, an implementation that we did not write. Only its storage is ours."""

from lti1p3platform.ltiplatform import LTI1P3PlatformConfAbstract
from lti1p3platform.membership import Context
from lti1p3platform.message_launch import LTIAdvantageMessageLaunchAbstract
from lti1p3platform.oidc_login import OIDCLoginAbstract
from lti1p3platform.registration import Registration
from lti1p3platform.request import Request
from lti1p3platform.response import generate_next_link
from lti1p3platform.score import UpdateScoreStatus
from lti1p3platform.service_connector import AssignmentsGradesService, NamesRoleProvisioningService

from tests.lti.lms_server import Lms, Reply, auto_post, key_pair


class _Configuration(LTI1P3PlatformConfAbstract):
    def init_platform_config(self, lms):
        self._registration = (
            Registration()
            .set_iss(lms.issuer)
            .set_client_id(lms.client_id)
            .set_deployment_id(lms.deployment_id)
            .set_oidc_login_url(f"{lms.tool_url}/lti/login/")
            .set_launch_url(f"{lms.tool_url}/lti/launch/")
            .set_deeplink_launch_url(f"{lms.tool_url}/lti/deep-link/")
            .set_tool_key_set_url(f"{lms.tool_url}/lti/jwks/")
            .set_platform_private_key(key_pair("lms")[0])
            .set_platform_public_key(key_pair("lms")[1])
        )

    def get_registration_by_params(self, **_):
        return self._registration


class _Request(Request):
    def build_metadata(self, call):
        body = call.json if "json" in call.headers.get("Content-Type", "") else None
        return {"method": call.method, "get_data": call.query, "form_data": {}, "headers": call.headers, "json": body}


class _Login(OIDCLoginAbstract):
    def set_lti_message_hint(self, hint):
        self._lti_message_hint = hint

    def get_redirect(self, url):
        return url


class _Launch(LTIAdvantageMessageLaunchAbstract):
    def render_launch_form(self, launch_data):
        return auto_post(launch_data.pop("launch_url"), launch_data)


class _Roster(NamesRoleProvisioningService):
    def get_context_by_id(self):
        return Context("context-1", "W101", "Writing 101")

    def get_member_data_page(self, page=1, limit=None):
        people = list(self.lms.people.values())
        return {"content": people[(page - 1) * limit : page * limit], "has_next": page * limit < len(people)}


class _Grades(AssignmentsGradesService):
    # The tool never changes or deletes a column.
    update_lineitem = delete_lineitem = None

    def find_lineitems(self):
        return {"content": list(self.lms.columns.values()), "has_next": False}

    def find_lineitem(self, line_item_id):
        return self.lms.columns[line_item_id]

    def create_lineitem(self, creation_data):
        return self.lms.columns[self.lms.add_column(creation_data)]

    def update_score(self, line_item_id, score):
        self.lms.scores[line_item_id, score["userId"]] = score.get("scoreGiven")
        return UpdateScoreStatus.SUCCESS

    def get_results(self, line_item_id, user_id):
        held = self.lms.scores.get((line_item_id, user_id))
        return {"content": [{"userId": user_id, "resultScore": held, "resultMaximum": 100}], "has_next": False}


class Reference(Lms):
    def __init__(self, tool_url):
        super().__init__(tool_url)
        self.configuration = _Configuration(lms=self)
        self.members_url = f"{self.url}/members?limit=4"

    def start_login(self, browser, sub, link):
        login = _Login(None, self.configuration)
        login.set_lti_message_hint(link)
        if link == "choose":
            login.set_deeplinking_launch_url()
        return browser.get(login.initiate_login(sub), timeout=60)

    def answer(self, call):
        name, *rest = call.path.strip("/").split("/")
        if name == "jwks":
            return Reply(body=self.configuration.get_jwks())
        if name == "token":
            return Reply(body=self.configuration.get_access_token(call.form))
        if name == "links":
            self.keep_links(self.configuration.validate_deeplinking_resp(call.form))
            return Reply()
        return {"auth": self.authenticate, "members": self.list_members, "items": self.grade}[name](call, *rest)

    def authenticate(self, call):
        person, link = self.people[call.query["login_hint"]], call.query["lti_message_hint"]
        kept = self.links[int(link)] if link.isdigit() else {}
        launch = _Launch(_Request(call), self.configuration)
        launch.set_user_data(person["user_id"], person["roles"], person.get("name"), person.get("email"))
        launch.set_resource_link_claim(link)
        launch.set_launch_context_claim("context-1", context_title="Writing 101")
        launch.set_custom_parameters_claim(kept.get("custom", {}))
        launch.set_ags(f"{self.url}/items", kept.get("column") and self.column_url(kept["column"]))
        launch.set_nrps(self.members_url)
        if link == "choose":
            launch.set_dl(f"{self.url}/links")
        return Reply(body=launch.lti_launch())

    def list_members(self, call):
        # The library adds 1 to the page number, and fails on the text that a query string gives it.
        call.query = {name: int(value) for name, value in call.query.items()}
        service = _Roster(_Request(call), self.configuration, f"{self.url}/members")
        service.lms = self
        reply = service.handle_resp(service.handle_get_members)
        following = reply.result.pop("next", None)
        return Reply(reply.code, reply.result, {"Link": generate_next_link(following)} if following else {})

    def grade(self, call, number=None, part=None):
        service = _Grades(_Request(call), self.configuration, f"{self.url}/items")
        service.lms = self
        if number:
            handler = {"scores": service.handle_update_score, "results": service.handle_get_results}[part]
            reply = service.handle_resp(handler, line_item_id=number)
        else:
            is_new = call.method == "POST"
            reply = service.handle_resp(service.handle_create_lineitem if is_new else service.handle_get_lineitems)
        return Reply(reply.code, reply.result.get("content", reply.result) if reply.result else None)
