import base64
import json
from io import BytesIO
from zipfile import ZipFile

import pytest

from peergrade.courses.uploads.types import Unusable
from tests.support.office_files import zipped
from tests.support.reading import code_cell, notebook, read, shown_output
from tests.support.work_files import CODE, WORDS, pdf, picture


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", "Vérifie la moyenne élevée"),
        ("cp1252", "Größe prüfen"),
        ("cp1250", "Oblicza średnią długość"),
        ("cp1251", "Считает среднее значение"),
        ("gbk", "读取文件并输出平均值"),
        ("big5", "讀取檔案並輸出平均值"),
        ("cp932", "平均を計算する"),
        ("cp949", "평균을 계산한다"),
        ("utf-8-sig", "Déjà vu"),
        ("utf-16", "Déjà vu"),
        ("utf-16-le", "Déjà vu"),
    ],
)
def test_code_reads_rightly_in_its_encoding_and_downloads_untouched(encoding, words):
    content = f"// {words}\r\nint n = 0;\r\n".encode(encoding)
    result = read("a.c", content)
    assert (result.parts[0].text, result.copy) == (f"// {words}\nint n = 0;\n", content)
    assert bool(result.reading.document.guessed_encoding) != encoding.startswith("utf")
    assert '<span data-line="2"><span class="keyword">int</span>' in result.html


def test_a_long_file_says_that_it_is_cut():
    result = read("a.py", b"x = 1\n" * 5001)
    assert (result.html.count("data-line"), "too long to show in full" in result.notes) == (5000, True)


def test_a_zip_keeps_its_names_and_says_what_it_leaves_out():
    kept = {"p/Makefile": b"all:\n", "p/main.py": b"import utils\n", "p/utils.py": CODE, "p/doc/report.pdf": pdf()}
    left = ["p/.git/config", "p/build/out.txt", "p/__pycache__/a.pyc", "p/.env", "__MACOSX/p/._main.py"]
    others = {"p/run.exe": b"MZ\0\0", "p/old.zip": zipped(kept), "p/bad.png": b"x"}
    result = read("a.zip", zipped(kept | others | dict.fromkeys(left, b"x")))

    copy = ZipFile(BytesIO(result.copy))
    assert copy.namelist() == ["p/main.py", "p/Makefile", "p/utils.py", "p/doc/report.pdf"]
    assert [document.path for document in result.reading.display.documents] == copy.namelist()
    assert copy.read("p/utils.py") == CODE
    assert [part.key for part in result.parts] == ["z1", "z2", "z3", "z4-p1"]
    assert WORDS in result.text
    for name in ("p/.git", "p/build", "p/__pycache__", "p/.env", "hidden files", *others):
        assert name in result.notes


def test_a_zip_cannot_write_outside_its_folder_when_a_reviewer_unpacks_it():
    result = read("a.zip", zipped({"../../a.py": CODE, "/etc/b.py": CODE, "C:\\src\\c.py": CODE}))
    assert ZipFile(BytesIO(result.copy)).namelist() == ["a.py", "etc/b.py", "src/c.py"]


def test_names_in_a_zip_from_an_older_windows_are_read():
    content = zipped({"12345678.txt": b"x"}).replace(b"12345678", "实验报告".encode("gbk"))
    assert read("a.zip", content).reading.document.path == "实验报告.txt"


def test_a_notebook_shows_its_markdown_outputs_and_plots_and_is_never_run(tmp_path):
    plot = base64.b64encode(picture()).decode()
    words = ["# Fit\n", "We use $x^2$. ![sketch](attachment:a%20b.png) ![](https://example.edu/c.png)"]
    result = read(
        "a.ipynb",
        notebook(
            {"cell_type": "markdown", "source": words, "attachments": {"a b.png": {"image/png": plot}}},
            code_cell(f"open({str(tmp_path / 'ran')!r}, 'w')", {"output_type": "stream", "text": "1%\r100%\n"}),
            code_cell("plot()", shown_output(image_png=plot, text_plain="<Figure>")),
            code_cell("table", shown_output(text_html="<style>a{}</style><table><tr><td>7</td></tr></table>")),
            code_cell("1/0", {"output_type": "error", "ename": "E", "traceback": ["\x1b[31mZeroDivisionError\x1b[0m"]}),
            code_cell("chart", shown_output(text_html="<div></div><script>draw()</script>")),
        ),
    )
    assert not (tmp_path / "ran").exists()
    assert [part.key for part in result.parts] == [f"c{n}" for n in range(1, 7)]
    for expected in (">Fit</h3>", "<msup>", ">100%</pre>", "<td>7</td>", ">ZeroDivisionError</pre>"):
        assert expected in result.html
    assert [one.size for one in result.pictures] == [(600, 400)] * 2
    assert "in cell 1 is not stored in the notebook" in result.notes
    assert "output of cell 6 is interactive" in result.notes
    assert b"script" not in result.everything
    assert read("a.ipynb", result.copy).html.count("<img") == 2
    assert json.loads(result.copy)["cells"][2]["source"] == ["plot()"]


def test_a_drawing_keeps_its_shapes_but_nothing_that_runs_or_is_fetched():
    inside = '<script>a()</script><image href="https://example.edu/a.png"/><circle r="4" onclick="a()"/>'
    result = read("a.svg", f'<svg xmlns="http://www.w3.org/2000/svg" onload="a()">{inside}</svg>'.encode())
    assert result.copy.endswith(b'svg"><image/><circle r="4"/></svg>')


@pytest.mark.parametrize(
    "address", ["javascript:alert(1)", "file:///a.mp4", "https://me:pass@example.edu/", "https://"]
)
def test_a_link_must_lead_to_a_web_page(address):
    with pytest.raises(Unusable, match=r"web page|password"):
        read("a.url", f"[InternetShortcut]\nURL={address}\n".encode())


def test_a_stray_byte_or_a_terminal_colour_spoils_nothing_else():
    content = "\x1b[32mTests réussis\x1b[0m à côté ".encode() + b"\xff"
    assert read("log.txt", content).text == "Tests réussis à côté \ufffd"
