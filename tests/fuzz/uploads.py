"""Damage valid work at random. Each must be read or refused quickly, and what is shown must hold nothing that runs.

Not part of the test suite: python tests/fuzz/uploads.py [SECONDS] [SEED]
It also counts what lay behind each "damaged", so that a slip in a reader can be told from a broken file.
"""

import logging
import random
import re
import sys
import time
import traceback
from collections import Counter
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from peergrade.courses.uploads.types import Unusable
from tests.support.office_files import docx, maths, paragraph, zipped
from tests.support.reading import read
from tests.uploads.test_hidden_names import HIDDEN

SCRIPT = b'"><script>a()</script><img src=x onerror=a()>'
VALUES = [b"", b"-1", b"0", b"9" * 30, b"1e999", b"../..", b"javascript:a()", SCRIPT.replace(b'"', b"")]
VALUES += [SCRIPT.replace(b"<", b"&lt;").replace(b'"', b"&quot;"), b"\\ud800", b"%9", b"\xff\xfe"]
EQUATION = maths("oMath", maths("nary", '<m:naryPr><m:chr m:val="+"/></m:naryPr>', e=maths("f", num="1", den="x")))
SAMPLES = [*HIDDEN.values(), ("a.docx", docx(paragraph(EQUATION))), ("a.md", b'# A\n$x$ <b id="a">b</b> [c](d)')]
RUNS = re.compile(
    r'<(script|style|iframe|object)|<[^<>"]*("[^"]*"[^<>"]*)*\s(on\w+=|style=|href="javascript|src="[^?])'
)


def damaged(content, chance):
    if content.startswith(b"PK") and chance.random() < 0.9:
        archive = ZipFile(BytesIO(content))
        files = {name: archive.read(name) for name in archive.namelist()}
        name = chance.choice(list(files))
        return zipped(files | {name: damaged(files[name], chance)})
    # Changing a value or a whole element leaves XML and JSON well formed, and so reaches the readers themselves.
    spots = list(re.finditer(rb'(?<==")[^"]*|(?<=: ")[^"]*|(?<=>)[^<>]+(?=<)|<[^<>]*/>|\b\d+\b', content))
    if spots and chance.random() < 0.7:
        start, end = chance.choice(spots).span()
        return content[:start] + chance.choice(VALUES) + content[end:]
    at = chance.randrange(len(content) + 1)
    return content[:at] + chance.randbytes(chance.randrange(4)) + content[at + chance.choice([0, 1, 4, 500]) :]


def main(seconds=60, seed=0):
    logging.disable()
    chance, outcomes, failures = random.Random(seed), Counter(), 0
    while time.process_time() < seconds:
        name, content = chance.choice(SAMPLES)
        started = time.process_time()
        try:
            is_sound, outcome = not RUNS.search(read(name, damaged(content, chance)).html), "read"
        except Unusable as refusal:
            is_sound, outcome = True, "refused"
            if cause := refusal.__cause__:
                ours = [frame for frame in traceback.extract_tb(cause.__traceback__) if "uploads" in frame.filename]
                outcome += f": {type(cause).__name__} in {Path(ours[-1].filename).name}, {ours[-1].name}"
        outcomes[outcome] += 1
        if not is_sound or time.process_time() - started > 3:
            failures += 1
            print(f"FAILED: case {outcomes.total()}, {name}")
    for outcome, count in outcomes.most_common():
        print(f"{count:7,} {outcome}")
    return failures


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
