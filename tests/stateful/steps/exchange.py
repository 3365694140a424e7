"""Files of several reviews, and undoing any import."""

from hypothesis import strategies as st

from tests.stateful.machine import LEVEL, NUMBER, Machine, pick, step
from tests.stateful.world import POSTERS, STRANGERS, TALKS

PEOPLE = ["S0001", "S0002", "S0004", "S0006", *STRANGERS, "r3"]
ROW = st.tuples(st.sampled_from(PEOPLE), st.sampled_from(["w0", "w1", "w2", "w3"]), LEVEL)
ROWS = st.lists(ROW, min_size=1, max_size=4, unique_by=lambda row: row[:2])
AUTHORS = st.dictionaries(st.sampled_from(["w0", "w1", "w3"]), st.sampled_from(PEOPLE), max_size=3)


class Exchange(Machine):
    @step(2, title=st.sampled_from([TALKS, POSTERS]), scores=ROWS, authors=AUTHORS, way=NUMBER)
    def import_reviews(self, title, scores, authors, way):
        rows = [["assignment", "reviewer", "submission", "author", "criterion", "score"]]
        rows += [[title, who, work, authors.get(work, ""), "Ideas", score] for who, work, score in scores]
        self.take("import", {each: lambda each=each: self.world.upload(each, rows) for each in ("page", "api")}, way)

    @step(3, number=st.sampled_from([0, 0, 0, 1, 2]), way=NUMBER)
    def undo_import(self, number, way):
        """Usually the latest."""
        imported, before = pick(self.imports[::-1], number), self.contents
        if not imported:
            return
        ways = {each: lambda each=each: self.undo(imported, each, before) for each in ("page", "api")}
        self.take("undo", ways, way)
        imported.record.refresh_from_db()
        if imported.record.state == "undone" or not imported.record.changes.exists():
            self.imports.remove(imported)
