"""What both test platforms share: a server on loopback, a class, a gradebook, and a browser without JavaScript."""

import json
import threading
from dataclasses import dataclass, field
from functools import cache
from html import escape
from html.parser import HTMLParser
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urljoin, urlsplit

import requests
from cryptography.hazmat.primitives.serialization import load_pem_private_key
from pylti1p3.dynamic_registration import generate_key_pair

SPEC = "https://purl.imsglobal.org/spec"
ROLES = "http://purl.imsglobal.org/vocab/lis/v2"
TEACHER, LEARNER = [f"{ROLES}/membership#Instructor"], [f"{ROLES}/membership#Learner"]
ASSISTANT = [*TEACHER, f"{ROLES}/membership/Instructor#TeachingAssistant"]


@cache
def key_pair(name):
    """(private, public) PEM, made once a session."""
    return generate_key_pair(2048)


@cache
def signing_key(name):
    return load_pem_private_key(key_pair(name)[0].encode(), None)


@dataclass
class Call:
    method: str
    path: str
    query: dict
    headers: dict
    body: bytes

    @property
    def form(self):
        return dict(parse_qsl(self.body.decode()))

    @property
    def json(self):
        return json.loads(self.body)


@dataclass
class Reply:
    status: int = 200
    body: object = None
    headers: dict = field(default_factory=dict)
    reason: str | None = None


def auto_post(url, fields, target="_self"):
    inputs = "".join(f'<input type="hidden" name="{name}" value="{escape(value)}">' for name, value in fields.items())
    return f'<form method="post" action="{escape(url)}" target="{target}">{inputs}</form>' + (
        "<script>document.forms[0].submit()</script>"
    )


class Form(HTMLParser):
    """A page's first form."""

    def __init__(self, page):
        super().__init__()
        self.page_url, self.action, self.fields, self.is_over = page.url, None, {}, False
        self.feed(page.text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form" and not self.action:
            self.action = urljoin(self.page_url, given.get("action", ""))
        elif tag == "input" and given.get("type") == "hidden" and not self.is_over:
            self.fields[given["name"]] = given["value"]

    def handle_endtag(self, tag):
        self.is_over |= tag == "form"

    def submit(self, browser, **more):
        return browser.post(self.action, self.fields | more, timeout=60)


class Lms:
    """`trouble(call, answer)` stands between the network and the LMS, to delay, drop or replace replies."""

    client_id, deployment_id = "client-1", "deployment-1"

    def __init__(self, tool_url):
        self.tool_url = tool_url
        self.people = {}
        self.columns = {}
        self.scores = {}
        self.links = []
        self.calls = []
        self.trouble = lambda call, answer: answer(call)
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), _handler_for(self))
        self.url = f"http://127.0.0.1:{self.server.server_port}"
        self.issuer = self.url
        threading.Thread(target=self.server.serve_forever, args=[0.01], daemon=True).start()
        self.add_person("teacher", TEACHER, name="Instructor")

    def close(self):
        self.server.shutdown()
        self.server.server_close()

    def registration(self):
        return {
            "name": "Example LMS",
            "issuer": self.issuer,
            "client_id": self.client_id,
            "login_url": f"{self.url}/auth",
            "token_url": f"{self.url}/token",
            "key_set_url": f"{self.url}/jwks",
        }

    def add_person(self, sub, roles=LEARNER, **details):
        self.people[sub] = {"user_id": sub, "roles": roles, **details}

    def add_students(self, count):
        for n in range(1, count + 1):
            self.add_person(f"s{n}", name=f"Student {n:02}", email=f"student{n:02}@example.edu")

    def add_column(self, item):
        number = str(max(map(int, self.columns), default=0) + 1 + len(self.calls))
        self.columns[number] = item | {"id": self.column_url(number)}
        return number

    def column_url(self, number):
        return f"{self.url}/items/{number}"

    def keep_links(self, items):
        for item in items:
            self.links.append(item | {"column": self.add_column(item["lineItem"]) if "lineItem" in item else None})

    def gradebook(self, label):
        """Percentages by student, in the one column with this label."""
        (number,) = [number for number, item in self.columns.items() if item["label"] == label]
        return {sub: score for (column, sub), score in self.scores.items() if column == number and score is not None}

    def posts(self):
        return [call.json for call in self.calls if call.path.endswith("/scores")]

    def signed_launch(self, browser, sub, link="menu"):
        """The form that the LMS would have the browser post. `link` is "menu", "choose" or a kept link's number."""
        return Form(self.start_login(browser, sub, str(link)))

    def launch(self, sub, link="menu", browser=None):
        browser = browser or requests.Session()
        return self.signed_launch(browser, sub, link).submit(browser)

    def add_link(self, target):
        """Deep link as the teacher, and return the link's number."""
        browser = requests.Session()
        answer = Form(self.launch("teacher", "choose", browser)).submit(browser, target=target)
        assert Form(answer).submit(browser).status_code == 200
        return len(self.links) - 1


def _handler_for(lms):
    class Handler(BaseHTTPRequestHandler):
        def respond(self):
            parts = urlsplit(self.path)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            call = Call(self.command, parts.path, dict(parse_qsl(parts.query)), dict(self.headers), body)
            lms.calls.append(call)
            reply = lms.trouble(call, lms.answer)
            if reply is None:
                return
            is_page = isinstance(reply.body, str)
            content = b"" if reply.body is None else (reply.body if is_page else json.dumps(reply.body)).encode()
            headers = {"Content-Type": "text/html" if is_page else "application/json", "Content-Length": len(content)}
            try:
                self.send_response(reply.status, reply.reason)
                for name, value in (headers | reply.headers).items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(content)
            except ConnectionError:
                pass  # The tool gave up waiting.

        do_GET = do_POST = respond

        def log_message(self, *_):
            pass

    return Handler
