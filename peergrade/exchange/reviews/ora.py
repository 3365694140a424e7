"""Open edX ORA's two reports: the data report, and the newer one with a row per assessment."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from peergrade.exchange.problems import FileError, Findings, counted, in_rows
from peergrade.exchange.reviews import ora_text
from peergrade.exchange.reviews.choices import Choices
from peergrade.exchange.reviews.result import Extract, Score, Scores
from peergrade.exchange.tables import Column, Table

DATA_REPORT, ASSESSMENT_REPORT = "Open edX ORA data report", "Open edX ORA per-assessment report"


# The per-assessment report's own columns, in the order that ORA writes them in every language.
_OPENING = [
    "Item ID",
    "Submission ID",
    "Anonymized Student ID",
    "Assessment ID",
    "Assessment Scored Date",
    "Assessment Scored Time",
    "Assessment Type",
    "Anonymous Scorer Id",
]
_CRITERION = re.compile(r"[^\d:：]{1,40}?(\d{1,4}) ?[:：] ?(.*)")


def in_english(table: Table) -> Table:
    """The per-assessment report's headings are translated, so it is known by its values and their order."""
    headings = table.headings
    start = next((at for at, each in enumerate(headings) if at >= len(_OPENING) and _CRITERION.fullmatch(each)), 0)
    if not start or table.heading("Anonymous Scorer Id"):
        return table
    block, kind = (table.columns[headings[at]] for at in (start - len(_OPENING), start - 2))
    if not (set(kind.values) <= {"PE", "SE", "ST", ""} and any("openassessment" in each for each in block.values)):
        return table
    english = headings[: start - len(_OPENING)] + _OPENING
    while len(english) + 4 <= len(headings) and (match := _CRITERION.fullmatch(headings[len(english)])):
        english += [
            f"Criterion {match[1]}: {match[2]}",
            *(f"{each} {match[1]}" for each in ("Points", "Median Score", "Feedback")),
        ]
    english.append("Overall Feedback")
    return replace(table, columns=dict(zip(english, table.columns.values(), strict=False)))


def which_report(table: Table) -> str | None:
    if table.heading("Assessment Details") and table.heading("Assessment Scores"):
        return DATA_REPORT
    if table.heading("Assessment Type") and table.heading("Anonymous Scorer Id"):
        return ASSESSMENT_REPORT
    if table.heading("block_name") and table.heading("num_peers_graded"):
        raise FileError("This is ORA's summary report, which has no scores. Download the ORA data report.")
    if table.heading("block_id") and table.heading("file_found"):
        raise FileError("This is ORA's list of submitted files, which has no scores. Download the ORA data report.")
    return None


def _titles(blocks: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Block key → the problem's name, with the end of the key where the name is missing or shared."""
    names = dict(sorted(set(blocks)))
    uses = Counter(names.values())
    titles = {}
    for block, name in names.items():
        short = block.rpartition("@")[2]
        titles[block] = name if name and uses[name] == 1 else f"{name} ({short})" if name and block else short
    return titles if len(set(titles.values())) == len(titles) else {block: block for block in names}


def extract_data_report(table: Table, choices: Choices, findings: Findings) -> Extract:
    location, named = table.column("Location"), bool(table.heading("Location"))
    titles = _titles(zip(location, table.column("Problem Name"), strict=True))
    if not named:
        findings.notes.append(
            "This older report does not name its problems. Those with the same criteria are read as one."
        )
    authors, submissions = table.column("Anonymized Student ID"), table.column("Submission ID")
    names = {who: name for who, name in zip(authors, table.column("Username"), strict=True) if name}
    problems: dict[str, list[tuple[int, ora_text.Assessment]]] = defaultdict(list)
    unclear: list[tuple[int, str]] = []
    texts = zip(table.column("Assessment Details"), table.column("Assessment Scores"), strict=True)
    for index, (details, score_text) in enumerate(texts):
        try:
            for assessment in ora_text.split_assessments(details, score_text):
                problem = titles[location[index]] if named else ora_text.first_label(assessment)
                problems[problem].append((index, assessment))
        except ora_text.AmbiguousText as error:
            unclear.append((index, str(error)))
    scores: dict[str, list[Score]] = {"PE": [], "SE": [], "ST": []}
    for problem, assessments in problems.items():
        title = problem if named else f"Problem starting {problem}" * (len(problems) > 1)
        criteria = ora_text.find_criteria([assessment for _, assessment in assessments])
        unscored = ora_text.find_unscored([assessment for _, assessment in assessments])
        for index, assessment in sorted(assessments, key=lambda pair: pair[1].number):
            try:
                parts, overall = ora_text.read_parts(assessment, criteria, unscored)
            except ora_text.AmbiguousText as error:
                unclear.append((index, str(error)))
                continue
            if assessment.username:
                names[assessment.scorer] = assessment.username
            scorer = {"PE": assessment.scorer, "SE": authors[index], "ST": ""}[assessment.kind]
            about = (
                int(table.rows[index]),
                title,
                scorer,
                submissions[index] or authors[index],
                authors[index],
            )
            scores[assessment.kind] += [Score(*about, *part, overall) for part in parts]
    if unclear and choices.skip_unreadable:
        rows = in_rows(table.rows[index] for index, _ in unclear)
        findings.notes.append(f"Left out, as you chose: assessments that could not be read ({rows}).")
    for index, why in [] if choices.skip_unreadable else unclear:
        remedy = "Use the per-assessment report, edit the comment, or choose to leave out unreadable scores."
        findings.add(f"{why} {remedy}", int(table.rows[index]), "skip_unreadable")
    return Extract(Scores.of(scores["PE"] + scores["SE"]), Scores.of(scores["ST"]), names=names, in_time_order=True)


def extract_assessment_report(table: Table, findings: Findings) -> Extract:
    kind, authors, block = (
        table.column("Assessment Type"),
        table.column("Anonymized Student ID"),
        table.column("Item ID"),
    )
    titles = _titles(zip(block, table.column("Problem Name", "Title"), strict=True))
    for index in np.flatnonzero(kind.where(lambda value: value not in ("PE", "SE", "ST", "")))[:1]:
        findings.add("The assessment type is not PE, SE or ST.", int(table.rows[index]))
    if empty := int(kind.blank().sum()):
        findings.notes.append(
            f"{counted(empty, 'submission')} had no assessment yet ({in_rows(table.rows[kind.blank()])})."
        )
    numbered = [match for each in table.headings if (match := re.fullmatch(r"(?i)Criterion (\d+): ?(.*)", each))]
    # A criterion that only takes comments has no option's name in any row.
    remarks = [table.column(f"Feedback {match[1]}") for match in numbered if not any(table.columns[match[0]].values)]
    overall = Column.of(
        "\n\n".join(filter(None, texts)) for texts in zip(table.column("Overall Feedback"), *remarks, strict=True)
    )
    scorers = zip(kind, authors, table.column("Anonymous Scorer Id"), strict=True)
    reviewer = Column.of({"SE": author, "ST": ""}.get(step, scorer) for step, author, scorer in scorers)
    ids = table.column("Assessment ID")
    oldest_first = np.argsort(np.array([each.zfill(20) for each in ids.values], object)[ids.codes], kind="stable")
    peers: list[Scores] = []
    staff: list[Scores] = []
    for match in numbered:
        label = table.columns[match[0]]
        scores = Scores(
            table.rows,
            block.mapped(titles.__getitem__),
            reviewer,
            table.column("Submission ID", "Anonymized Student ID"),
            authors,
            Column.filled(match[2] or f"Criterion {match[1]}", len(table)),
            table.column(f"Points {match[1]}"),
            label,
            table.column(f"Feedback {match[1]}"),
            overall,
            table.column(),
        )
        for found, steps in ((peers, ("PE", "SE")), (staff, ("ST",))):
            wanted = kind.where(steps.__contains__) & ~label.blank()
            found.append(scores.take(oldest_first[wanted[oldest_first]]))
    names = {who: name for who, name in zip(authors, table.column("Username"), strict=True) if name}
    return Extract(Scores.joined(peers), Scores.joined(staff), names=names, in_time_order=True)
