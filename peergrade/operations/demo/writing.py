"""Simulated essays and comments, put together from stock sentences so that better work reads better."""

import numpy as np

NOTICE = "(A simulated essay, put together from stock sentences.)"

# For each criterion of the starter essay rubric, a passage at each level from the lowest up.
PASSAGES = (
    (
        "People have many opinions about {topic}. It is an interesting subject with a long history.",
        "In some ways {topic} could be good, although it depends, and there is a lot to think about.",
        "This essay argues that our university should adopt {topic} within the next two years.",
        "Our university should adopt {topic} for first-year students. I make no claim about later years, "
        "where the needs are different and the evidence is thinner.",
    ),
    (
        "Everyone knows that it would help. It is obviously fairer, and it would surely be cheaper too.",
        "A survey in one department found that most students liked the idea. It would probably save money too.",
        "A trial in two departments cut complaints by a third, and the finance office found that it cost no more.",
        "A trial in two departments cut complaints by a third. Nothing else changed that year, and a third "
        "department saw no fall, so the trial is the likeliest cause. The finance office found that it cost no "
        "more, which matters because cost sank the last proposal.",
    ),
    (
        "There is really no reason not to do it.",
        "Some staff are against it.",
        "Some staff fear more work, but those in the trial reported the same hours as before.",
        "The best objection is that a change like this helps confident students and leaves the rest behind. It "
        "would, if it came with no support. In the trial, a weekly drop-in hour closed that gap by the spring.",
    ),
    (
        "Also, the library is often full. Anyway, that is my essay.",
        "Going back to an earlier point, fairness matters as well. So there are several things to consider.",
        "In short, it works, it is affordable, and the university should go ahead.",
        "If it works, costs nothing more and need leave nobody behind, then the burden of proof now lies with "
        "those who would wait.",
    ),
)
ADVICE = (
    "I could not find one sentence that says what you want me to believe. Try putting it in the first paragraph.",
    "The second paragraph needs a source for each figure, and a line on why the figure supports your point.",
    "What would someone who disagrees say? Give them their best argument, and then answer it.",
    "The ending could follow more closely from what came before. Try outlining the essay in four lines.",
)
CHANGE_NOTES = (
    "I worked on the first paragraph, to say more exactly what I am arguing for.",
    "I looked for better evidence for the second paragraph.",
    "I thought again about what someone who disagrees would say.",
    "I tried to make the ending follow from the rest.",
)
PRAISE = ("I enjoyed reading this.", "A good start.", "Easy to read, and it kept to the point.", "")
LAZY_ADVICE = ("Looks fine.", "Good job.", "Nothing to add.")


def essay(topic: str, levels: list[int]) -> str:
    paragraphs = [passages[level].format(topic=topic) for passages, level in zip(PASSAGES, levels, strict=True)]
    return "\n\n".join([*paragraphs, NOTICE])


def advice(levels: list[int], is_lazy: bool, rng: np.random.Generator) -> str:
    return str(rng.choice(LAZY_ADVICE)) if is_lazy else ADVICE[int(np.argmin(levels))]
