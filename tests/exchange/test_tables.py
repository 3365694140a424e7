import csv
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peergrade.exchange import limits
from peergrade.exchange.problems import FileError
from peergrade.exchange.tables import quick, read_table, writers
from peergrade.exchange.tables.cells import tidy

HEADER = ["reviewer", "submission", "comment"]
cells = st.text("ab 01.,;\t|\"'\n=-+@_xé€“", max_size=12).map(str.strip)
bodies = st.lists(st.lists(cells, min_size=3, max_size=3).filter(any), min_size=1, max_size=8)
seeded = settings(max_examples=120, derandomize=True, deadline=None, database=None)


def read(data, **options):
    table = read_table(io.BytesIO(data), **options)
    return [table.headings, *table.head(len(table))]


def tidied(body):
    return [row for row in ([tidy(cell) for cell in row] for row in body) if any(row)]


@seeded
@given(
    body=bodies,
    delimiter=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ending=st.sampled_from(["\n", "\r\n"]),
    above=st.sampled_from([[], [["Peer reviews"], []], [["Assignment:", "Essay", ""]]]),
    declared=st.booleans(),
)
def test_any_table_saved_as_text_reads_back(files, body, delimiter, encoding, quoting, ending, above, declared):
    text = files.text([*above, HEADER, *body, []], delimiter, quoting=quoting, lineterminator=ending)
    data = (f"sep={delimiter}{ending}" * declared + text).encode(encoding)
    assert read(data, encoding="cp1252" * (encoding == "cp1252")) == [HEADER, *tidied(body)]


@seeded
@given(body=bodies)
def test_what_we_write_reads_back(body):
    assert read(b"".join(writers.csv_chunks([HEADER, *body]))) == [HEADER, *body]


@settings(seeded, max_examples=30)
@given(body=bodies)
def test_any_table_saved_as_a_workbook_reads_back(body):
    assert read(b"".join(writers.xlsx_chunks([HEADER, *body], "Reviews"))) == [HEADER, *tidied(body)]


@seeded
@given(body=st.lists(st.lists(st.text('ab"é ,', max_size=20), min_size=3, max_size=3), min_size=1, max_size=9))
def test_the_quick_splitter_agrees_with_the_csv_module_or_declines(files, body):
    text = files.text([HEADER, *body], lineterminator="\n")
    columns = quick.split_columns(io.StringIO(text), ",", 3)
    if any(sign in cell for row in body for cell in row for sign in '",'):
        assert columns is None
    else:
        assert [list(row) for row in zip(*columns, strict=True)] == body


def test_a_large_file_that_turns_irregular_late_is_still_read_whole(files):
    body = [[f"reviewer-{n % 997}", f"s{n}", "x" * (n % 11)] for n in range(40_000)]
    assert read(files.text([HEADER, *body]).encode())[1:] == body
    body.append(["r", "s", "one, two"])
    assert read(files.text([HEADER, *body]).encode())[1:] == body


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", "Clarté des idées – Größe"),
        ("mac_roman", "Clarté des idées et cohérence"),
        ("cp1250", "Přehlednost, źródła i treść"),
        ("cp1251", "Хорошая работа, но выводы можно сделать яснее"),
        ("cp1252", "Núñez, Niccolò, Søren, João, Åsa"),
        ("cp1250", "Łukasz Wiśniewski"),
        ("cp1254", "Şahin Yılmaz, Çağla Işık"),
        ("cp1253", "Πολύ καλό"),
        ("gb18030", "王伟 李娜 张敏"),
        ("big5", "陳怡君 林志明"),
        ("cp949", "김민준 이서연"),
        ("cp932", "佐藤 鈴木"),
        ("cp932", "とても分かりやすい文章ですが、結論が弱いです"),
    ],
)
def test_legacy_code_pages_are_guessed_with_a_note(files, encoding, words):
    table = read_table(io.BytesIO(files.text([HEADER, ["a", "b", words]]).encode(encoding)))
    assert table.columns["comment"][0] == words
    assert "not in Unicode" in table.notes[0]


def test_rows_keep_their_numbers_past_titles_blanks_and_long_cells():
    table = read_table(io.BytesIO(f'Title\n\n reviewer , score \n a ,"1\n2"\n\nb,{"x" * 300_000}\n'.encode()))
    assert (table.headings, table.rows.tolist()) == (["reviewer", "score"], [4, 6])
    assert len(table.columns["score"][1]) == 300_000


def test_a_workbook_keeps_leading_zeros_and_picks_the_sheet_with_the_table(files):
    book = openpyxl.load_workbook(io.BytesIO(files.workbook([["Read me"]], [HEADER, [7, "0012", 2.50]])))
    book.worksheets[1]["A2"].number_format = "0000"
    out = io.BytesIO()
    book.save(out)
    assert read(out.getvalue()) == [HEADER, ["0007", "0012", "2.5"]]
    assert read(out.getvalue(), sheet="Sheet") == [["Read me"]]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"%PDF-1.7", "a PDF"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"reviewer,score\na,1\nb,2,5\n", "Row 3: There are 3 cells"),
        (b'reviewer,comment\na,ok\nb,"oops\nc,lost\nd,"fine"\n', "Row 3: A quotation mark"),
        ("reviewer,comment\né,é\né,é\n".encode() + b"b,\xe9\n", "mixes UTF-8"),
        (b"a," * 2000, "columns"),
    ],
)
def test_refusals_name_the_cause(data, cause):
    with pytest.raises(FileError, match=cause):
        read(data)


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_ROWS", "MAX_CELLS", "MAX_DISTINCT_VALUES"])
def test_each_limit_refuses(monkeypatch, limit):
    data = b"reviewer,score\n" + b"".join(b"r%d,1\n" % n for n in range(200))
    assert len(read(data)) == 201
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(FileError, match="Split it"):
        read(data)


def test_a_workbook_that_unpacks_too_far_is_refused_unopened(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", limits.MB)
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as package:
        package.writestr("xl/worksheets/sheet1.xml", bytes(2 * limits.MB))
    with pytest.raises(FileError, match="once unpacked"):
        read(out.getvalue())


def test_formulas_stay_text_and_negative_numbers_stay_numbers():
    row = ["=1+1", "+x", "@x", "-2+3", "-1047342239766405766", -0.25, None]
    text = b"".join(writers.csv_chunks([row], bom=False)).decode()
    assert text == "'=1+1,'+x,'@x,'-2+3,-1047342239766405766,-0.25,\r\n"
    sheet = openpyxl.load_workbook(io.BytesIO(b"".join(writers.xlsx_chunks([list("abcdefg"), row], "T")))).active
    assert [cell.value for cell in sheet[2]] == row
    assert [cell.data_type for cell in sheet[2]][:6] == list("sssssn")


def test_rows_beyond_a_sheet_carry_on_in_the_next(monkeypatch):
    monkeypatch.setattr(writers, "XLSX_ROWS", 3)
    book = openpyxl.load_workbook(io.BytesIO(b"".join(writers.xlsx_chunks([["n"], *([n] for n in range(5))], "T"))))
    assert [[row[0] for row in sheet.values] for sheet in book] == [["n", 0, 1], ["n", 2, 3], ["n", 4]]


def with_more(workbook, part, before, extra):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as source, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(before, extra * (name == part) + before, 1))
    return out.getvalue()


@pytest.mark.parametrize(
    ("part", "before", "element", "cause"),
    [
        ("xl/worksheets/sheet1.xml", b"</row>", b"<c/>", "a huge row"),
        ("xl/worksheets/sheet1.xml", b"</sheetData>", b"<row/>", "workbook has more than 1,000 rows"),
        ("xl/styles.xml", b"</cellXfs>", b"<xf/>", "too much formatting"),
    ],
)
def test_a_small_workbook_of_a_million_elements_is_refused_unparsed(files, monkeypatch, part, before, element, cause):
    monkeypatch.setattr(limits, "MAX_ROWS", 1000)
    with pytest.raises(FileError, match=cause):
        read(with_more(files.workbook([HEADER]), part, before, element * 1_000_000))
