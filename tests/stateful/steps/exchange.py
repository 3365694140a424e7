"""Files of several reviews, class lists, and undoing any import."""

from hypothesis import strategies as st

from tests.stateful.machine import LEVEL, NUMBER, Machine, pick, step
from tests.stateful.world import POSTERS, STRANGERS, TALKS

PEOPLE = ["S0001", "S0002", "S0004", "S0006", *STRANGERS, "r3"]
ROW = st.tuples(st.sampled_from(PEOPLE), st.sampled_from(["w0", "w1", "w2", "w3"]), LEVEL)
ROWS = st.lists(ROW, min_size=1, max_size=4, unique_by=lambda row: row[:2])
AUTHORS = st.dictionaries(st.sampled_from(["w0", "w1", "w3"]), st.sampled_from(PEOPLE), max_size=3)

# Someone new, someone whom a file may know, a new name and section, another team, and someone whom a file does know.
LISTED = [
    {"email": "student07@example.edu", "external_id": "S0007", "name": "Student 07", "section": "C", "team": "Owls"},
    {"email": "student08@example.edu", "external_id": "r3", "name": "Student 08", "section": "A", "team": "Team 1"},
    {"email": "student01@example.edu", "external_id": "S0001", "name": "Student One", "section": "B", "team": "Team 1"},
    {"email": "student03@example.edu", "external_id": "S0003", "name": "Student 03", "section": "A", "team": "Team 3"},
    {"email": "student09@example.edu", "external_id": "r2", "name": "Student 09", "section": "B", "team": "Owls"},
]


class Exchange(Machine):
    @step(2, title=st.sampled_from([TALKS, POSTERS]), scores=ROWS, authors=AUTHORS, way=NUMBER)
    def import_reviews(self, title, scores, authors, way):
        rows = [["assignment", "reviewer", "submission", "author", "criterion", "score"]]
        rows += [[title, who, work, authors.get(work, ""), "Ideas", score] for who, work, score in scores]
        self.take("import", {each: lambda each=each: self.world.upload(each, rows) for each in ("page", "api")}, way)

    @step(2, people=st.lists(st.integers(0, len(LISTED) - 1), min_size=1, max_size=3, unique=True), way=NUMBER)
    def import_class_list(self, people, way):
        items = [LISTED[number] for number in people]
        rows = [["email", "student id", "name", "section", "team"], *(item.values() for item in items)]
        ways = {each: lambda each=each: self.world.upload(each, rows, "roster") for each in ("page", "api")}
        ways["enrolments"] = lambda: self.staff.call(f"courses/{self.course.pk}/enrolments/", items=items)
        self.take("import a class list", ways, way)

    @step(4, number=st.sampled_from([0, 0, 0, 1, 2]), way=NUMBER)
    def undo_import(self, number, way):
        """Usually the latest."""
        imported, before = pick(self.imports[::-1], number), self.contents
        if not imported:
            return
        ways = {each: lambda each=each: self.undo(imported, each, before) for each in ("page", "api")}
        self.take(f"undo {imported.record.kind}", ways, way)
        imported.record.refresh_from_db()
        if imported.record.state == "undone" or not imported.record.changes.exists():
            self.imports.remove(imported)
