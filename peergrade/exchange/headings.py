"""The usual names of columns, whatever their case, spacing and punctuation."""

import re
import unicodedata
from enum import StrEnum


class Role(StrEnum):
    """What a column of a reviews file holds."""

    ASSIGNMENT = "assignment"
    REVIEWER = "reviewer"
    SUBMISSION = "submission"
    AUTHOR = "author"
    CRITERION = "criterion"
    SCORE = "score"
    LEVEL = "level"
    COMMENT = "comment"
    STAFF_SCORE = "staff_score"
    TEAM = "team"
    STAFF_NOTE = "staff_note"
    REVIEWER_NAME = "reviewer_name"
    REVIEWER_TEAM = "reviewer_team"
    TIME = "time"
    IGNORE = "ignore"


# The roles that say whose work, or which, a review is of.
REVIEWED = (Role.SUBMISSION, Role.AUTHOR, Role.TEAM)

_ID = "s?(?:user|student|sis|anon(?:ymous)?)*(?:id|(?:full)?name|email(?:address)?|number|no|key|title)?"
_SCORE = "(?:score|grade|mark|point|pts|rating|value|result|note|nota|punkte|puntos)s?"
STAFF = "(?:staff|teacher|instructor|tutor|lecturer|professor|expert|ta)s?"
COMMENT = "(?:comment|feedback|remark|justification|explanation)s?"

_PATTERNS = {
    Role.ASSIGNMENT: f"(?:assignment|homework|hw|activity|exercise|task|problem|project){_ID}",
    Role.REVIEWER: "(?:peer|student|anonymous)?(?:reviewer|grader|rater|assessor|marker"
    f"|evaluator|scorer|judge|giver|respondent){_ID}|(?:reviewed|graded|rated|assessed|marked)by"
    "|your(?:student)?(?:name|fullname|email|emailaddress|id)",
    Role.SUBMISSION: f"(?:submission|essay|paper|artifact|artefact|work|presentation){_ID}"
    "|(?:team|group)(?:reviewed|graded|assessed)|(?:reviewed|graded|assessed)(?:team|group)",
    Role.AUTHOR: "(?:submission)?(?:author|gradee|reviewee|ratee|assessee|evaluatee|submitter|presenter"
    "|recipient|student|(?:reviewed|graded|assessed)student|student(?:reviewed|graded|assessed))"
    f"{_ID}|submittedby",
    Role.CRITERION: f"(?:rubric|sub)?(?:criterion|criteria|question|dimension|aspect|item|category){_ID}",
    Role.SCORE: f"(?:peer|review|reviewer|criterion|choice)?{_SCORE}(?:given|awarded|earned|outof\\d+)?",
    Role.LEVEL: "level|(?:level|rating|option)(?:name|label)|option|label",
    Role.COMMENT: f"(?:peer|review|reviewer|overall|general|other|any|additional)*{COMMENT}|notes",
    Role.STAFF_SCORE: f"{STAFF}{_SCORE}|{STAFF}|(?:true|gold){_SCORE}|groundtruth",
}
_ROLES = [(role, re.compile(pattern)) for role, pattern in _PATTERNS.items()]

# Headings of the other tables that we read, which help to find the header row and the delimiter.
_OTHERS = re.compile(
    "id|name|fullname|(?:first|last|sur|user)name|email(?:address)?|idnumber|sis(?:user|login)id|sections?"
    "|groups?|role|timestamp|(?:start|completion)time|rubricname|assessment(?:details|scores|id|type)"
)


def plain(heading: str) -> str:
    """Only the letters and digits of a heading, in lower case and without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", heading[:300]).casefold()))


def role_of(heading: str) -> Role | None:
    """The role that a heading usually has, leaving aside a remark in round brackets such as "(0-10)"."""
    name = plain(re.sub(r"\([^()]*\)\s*$", "", heading[:300]))
    return next((role for role, pattern in _ROLES if pattern.fullmatch(name)), None)


def is_familiar(heading: str) -> bool:
    return role_of(heading) is not None or _OTHERS.fullmatch(plain(heading)) is not None
