"""One simulated class's reviews, laid out in each of the shapes that teachers' forms have."""

import random

ORDINALS = ["first", "second", "third", "fourth", "fifth"]
CRITERIA = ["Ideas", "Style"]


def name(who):
    return f"Student {who + 1:02}"


def address(who):
    return f"student{who + 1:02}@example.edu"


def simulated(size=6, each=3, seed=0, short=()):
    """Reviewer → author → a score for each criterion. Those in `short` review one fewer."""
    rng = random.Random(seed)
    return {
        who: {
            (who + step) % size: [rng.randint(1, 5) for _ in CRITERIA] for step in range(1, each + 1 - (who in short))
        }
        for who in range(size)
    }


def expected(given):
    return {
        (name(who), name(author), criterion, points)
        for who, own in given.items()
        for author, scores in own.items()
        for criterion, points in zip(CRITERIA, scores, strict=True)
    }


def shared(who, author):
    return f"Thank you for the work that you did ({who} to {author})"


def private(who, author):
    return f"This is something that only staff should read ({who} on {author})"


def _start(who):
    return [f"3/10/2026 10:{who:02}:00", name(who)]


START = ["Timestamp", "Your name"]
BLOCK_HEADINGS = {
    "repeated": lambda n: ["Team member", *CRITERIA, "Private note", "Feedback"],
    "numbered": lambda n: [f"{each} {n + 1}" for each in ("Teammate", *CRITERIA, "Private note", "Feedback")],
    "prefixed": lambda n: [f"Peer #{n + 1}: {each}" for each in ("name", *CRITERIA, "private note", "feedback")],
    "suffixed by Microsoft Forms": lambda n: [
        each + (str(n + 1) if n else "") for each in ("Who are you rating?", *CRITERIA, "Private note", "Feedback")
    ],
    "ordinal": lambda n: [
        f"Name of the {ORDINALS[n]} student",
        *(f"{each} ({ORDINALS[n]})" for each in (*CRITERIA, "Private note", "Feedback")),
    ],
}


def _answers(who, author, scores):
    return [name(author), *scores, private(who, author), shared(who, author)]


def rows(given):
    return [[*START, "Whose work are you reviewing?", *CRITERIA, "Private note", "Feedback"]] + [
        _start(who) + _answers(who, author, scores) for who, own in given.items() for author, scores in own.items()
    ]


def blocks(given, style="repeated", spare=0):
    most = max(map(len, given.values())) + spare
    sheet = [START + [each for n in range(most) for each in BLOCK_HEADINGS[style](n)]]
    for who, own in given.items():
        cells = [cell for author, scores in own.items() for cell in _answers(who, author, scores)]
        sheet.append(_start(who) + cells + [""] * (5 * most - len(cells)))
    return sheet


def by_question(given):
    """Every name first, then every answer to one question, and so on."""
    sheet = blocks(given, "numbered")
    order = [0, 1, *sorted(range(2, len(sheet[0])), key=lambda at: (at - 2) % 5)]
    return [[row[at] for at in order] for row in sheet]


def names_last(given):
    sheet = blocks(given, "numbered")
    order = [0, 1, *sorted(range(2, len(sheet[0])), key=lambda at: ((at - 2) // 5, (at - 2) % 5 == 0))]
    return [[row[at] for at in order] for row in sheet]


def grid(given, heading="{question} [{name}]"):
    questions = [*CRITERIA, "Private note", "Feedback"]
    sheet = [START + [heading.format(question=each, name=name(author)) for each in questions for author in given]]
    for who, own in given.items():
        answers = {author: _answers(who, author, scores)[1:] for author, scores in own.items()}
        sheet.append(_start(who) + [answers.get(author, [""] * 4)[at] for at in range(4) for author in given])
    return sheet


def matrix(given, corner="Reviewer"):
    """The first criterion only."""
    return [[corner, *map(name, given)]] + [
        [name(who), *(own.get(author, [""])[0] for author in given)] for who, own in given.items()
    ]


SHAPES = {
    "rows": rows,
    **{f"{style} blocks": lambda given, style=style: blocks(given, style) for style in BLOCK_HEADINGS},
    "blocks with a spare": lambda given: blocks(given, spare=1),
    "blocks by question": by_question,
    "blocks that end with the name": names_last,
    "grid of people": grid,
    "grid for each person": lambda given: grid(given, "{name} [{question}]"),
    "questions that name people": lambda given: grid(given, "{question} of {name}"),
}
