"""What the wording of a form's question suggests. It is only a hint: the answers must bear it out."""

import re
from collections.abc import Callable, Sequence

from peergrade.exchange.headings import STAFF, plain

_PERSON = (
    r"(?:student|author|peer|presenter|speaker|person|classmate|colleague|partner|(?:team|group) ?(?:mate|member)"
    r"|member|reviewee|evaluatee|ratee|recipient)s?"
)
_TEAM = r"(?:team|group|squad|gruppe|groupe|grupo|équipe|equipo)s?(?! ?(?:mate|member))"
_WORK = r"(?:submission|essay|work|paper|presentation|project|poster|report|video|talk)s?"
_HALF_A_NAME = r"(?:first|given|fore|last|family|sur) ?name"
_JUDGED = r"(?:(?:review|assess|mark)(?:ing|ed)?|(?:evaluat|rat|grad|scor|critiqu)(?:ing|ed)|evaluate|presenting)"


def _says(pattern: str) -> Callable[[str], bool]:
    """The pattern is compiled when first used, as a plain file needs few of them."""

    def test(heading: str) -> bool:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_|(?=#)|(?<=#)|(?<=[A-Za-z])(?=\d)", " ", heading[:400])
        return bool(re.search(pattern, " ".join(spaced.casefold().replace("’", "'").split())))

    return test


asks_own_name = _says(
    r"\byour (?:(?:own|full|first|last|and|student|school|university|preferred) )*"
    r"(?:(?:user ?|sur)?name|id|number|e-?mail|net ?id)\b|\bwho are you\W*$|\bmy name\b|\b(?:select|identify) yourself"
    r"|\b(?:dein|ihr) name|\bvotre nom|\b[st]u nombre|\bseu nome"
)
asks_own_team = _says(
    rf"\b(?:your|my) (?:own |project )?{_TEAM}(?:'s)?(?: (?:name|number|no|id|#))?\W*$"
    rf"|\b{_TEAM}\b.*\b(?:are you (?:in|on|from|part of|a member of)|do you belong)"
    rf"|^(?:reviewer|evaluator|rater|giver)(?:'?s)? {_TEAM}"
)
is_about_oneself = _says(
    r"\b(?:yourself|myself|self|your own|(?:my|your) (?:effort|contribution|participation|performance|attendance)s?)\b"
)
asks_for_half_a_name = _says(rf"\b{_HALF_A_NAME}\b")
puts_the_best_first = _says(
    r"\brank(?:ing)?\b|\b1 ?(?:st)? ?(?:[=:(–-]|is|being|for) ?(?:the )?(?:best|highest|excellent)\b"
)
asks_for_a_judgement = _says(r"^\W*(?:\d+\W+)?(?:please )?(?:how|rate|did|does|was|were|is|to what|on a scale)\b")
asks_for_a_rating = _says(r"^(?!.*\b(?:why|explain|justif|reason|comment)).*\b(?:rate|rating)\b")
asks_whose = _says(
    rf"\b(?:whose|whom?)\b|\b(?:which|select|choose|(?:name|id|number|e-?mail|title) of)\b"
    rf".*\b(?:{_PERSON}|{_TEAM}|{_WORK})\b"
    rf"|\b(?:{_PERSON}|{_TEAM}|{_WORK}|name)\b.*\b(?:(?:you are|you're|are you|being|to be|to|you|under) {_JUDGED})\b"
    rf"|^(?:{_PERSON}|{_TEAM}|{_WORK})\W+(?:(?:name|number|no|id)\W+)?{_JUDGED}\W*$"
    rf"|^{_JUDGED} (?:{_PERSON}|{_TEAM})\W*$"
    r"|^(?:reviewing|reviewed|assessing|assessed|evaluating|evaluated)\W*$"
)
names_a_person = _says(rf"\b{_PERSON}\b")
names_work = _says(rf"\b{_WORK}\b")
names_a_peer = _says(rf"\b(?!student){_PERSON}\b")
names_staff = _says(rf"\b{STAFF}\b|\b(?:mentor|supervisor)s?\b")
asks_for_an_id = _says(r"\b(?:name|id|number|no|e-?mail)\b(?! of (?!the))|#")
is_a_bare_name = _says(
    r"^(?:student(?:'?s)? ?)?(?:full ?|user ?)?(?:name|id|number|e-?mail(?: address)?)?\W*(?:2\W*)?$"
)
is_not_a_rating = _says(
    r"^(?:(?:which|what|your|is|select|lab|class|course|tutorial)\W+)*(?:section|period|week|semester|year|cohort)\b"
    rf"(?:\W+(?:number|no|are|you|in|is|this|it))*\W*$"
    rf"|^(?:\w+(?:'s)? )?{_TEAM} ?(?:name|number|no|id|#)\W*$|\b(?:first|last) name\W*$"
    r"|\bi (?:confirm|certify|declare|consent|understand)\b"
    r"|\bhow (?:many (?:minutes|hours)|long did)\b"
    # Which page of the form comes next.
    rf"|^(?:do you|would you|is there|are there|add)\b.*\b(?:another|more|additional|any other) (?:{_PERSON}|{_TEAM})\b"
)
_names_a_team = _says(rf"\b{_TEAM}\b")
is_a_team_name = _says(rf"^{_TEAM}\b\W*\w")

_PRIVATE = (
    r"\b(?:priva[td]\w*|privé\w*|confiden[tc]i[ae]l\w*|in confidence|vertraulich\w*|secret|hidden|internal)\b"
    r"|(?:\bnot|\bnever|n't)\b.{0,30}\b(?:shared?|seen?|shown?|visible|sent|read|released|disclosed|passed)\b"
    rf"|(?:not|\bnever|n't) (?:be )?(?:view|forward|see\b|for (?:the |your )?(?:them|{_PERSON}|{_TEAM})\b)"
    r"|\b(?:kept|withheld) from\b|\boff the record\b"
)
_OTHER_STAFF = r"(?:teaching|faculty|marker|examiner|mentor|supervisor|coordinator|conven[eo]r|gsi|mr|mrs|ms)s?"
_FOR_THE_AUTHOR = (
    rf"(?:{_PERSON}|{_TEAM}|{_WORK}|(?:writer|score|rating|grade|mark|answer|choice|draft)s?|criteri\w+|future)"
)
# Staff have too many titles to list, so any reader but the author counts.
_FOR_ANOTHER = (
    rf"\b(?:comment|feedback|remark|note|message)s? \(?(?:for|to) (?:the|your|my|our) "
    rf"(?!(?:\w+ ){{0,2}}{_FOR_THE_AUTHOR}\b)"
    r"|\b(?:für|an) (?:die|den) (?:lehr|dozent)|\bpara (?:el|la|o|a) (?:profess?or|docente)"
)
_says_private = _says(_PRIVATE)
# For a rating, where "Internal validity" and "Did not read from notes" are criteria.
is_in_confidence = _says(
    rf"\b(?:private|confidential|in confidence|{STAFF}(?:'s? eyes)? only)\b"
    r"|(?:\bnot|\bnever|n't) (?:be )?(?:shared|disclosed|(?:shown|visible) to|seen by|see this)\b"
)
_may_be_private = _says(
    rf"{_PRIVATE}|\b(?:only|concerns?|{STAFF}|prof|dr|me|us|course|class|form|survey|yourself|self)\b"
    rf"|\b{_OTHER_STAFF}\b|{_FOR_ANOTHER}|\b(?:suspect|suspici|plagiari|cheat|misconduct)"
    rf"|\bshared? with (?!(?:the |this |that |your )?(?:them|{_PERSON}|{_TEAM})\b)"
)
_says_shared = _says(rf"\b(?:public|shared?|visible)\b|\b(?:to|for) (?:them|(?:the|this|your) (?:{_PERSON}|{_TEAM}))\b")
_says_comment = _says(r"\b(?:comment|feedback|remark|advice|suggestion)s?\b")
_may_be_feedback = _says(
    r"\b(?:comment|feedback|remark|advi[cs]e|suggest|justif|expla[in]|reason|why|strength|weakness|improve|well\b"
    r"|like[d ]|better|notes?\b|review|kommentar|comentari)"
)


def names_a_team(heading: str) -> bool:
    """ "Which group?" does, and "Which student in your group?" does not."""
    return _names_a_team(heading) and not names_a_person(heading)


def without_half_a_name(heading: str) -> str:
    """Equal for "Presenter's first name" and "Presenter's last name"."""
    return re.sub(_HALF_A_NAME, "", plain(heading))


def is_for_comments(heading: str) -> bool:
    return _says_private(heading) or (_says_comment(heading) and (_says_shared(heading) or _may_be_private(heading)))


def maybe_private(headings: Sequence[str]) -> list[str]:
    """Of a sheet's columns of text, those that were not plainly written for the author to read."""
    private = [each for each in headings if _may_be_private(each)]
    if shared := [each for each in headings if each not in private and _says_shared(each)]:
        # Where a form says which answer is passed on, its other answers are not.
        return [each for each in headings if each not in shared]
    return [each for each in headings if each in private or not _may_be_feedback(each)]
