import pytest

from peergrade.exchange.problems import FileError
from peergrade.exchange.rosters import read_roster
from peergrade.exchange.rubrics import read_rubrics

RATING = ",Rating Name,Rating Description,Rating Points"
RUBRIC = f"Rubric Name,Criteria Name,Criteria Description{RATING * 3}\n"


def test_canvas_gradebook_without_its_extra_rows(files):
    roster = read_roster(
        files.open(
            "\ufeffStudent;ID;SIS User ID;SIS Login ID;Section;Lab (9)\n;;;;;Manual Posting\n"
            "    Points Possible;;;;;10,00\n07, Student;77;0007;s7@example.edu;Tuesday;EX\n"
            "Student, Test;99;;abc123;Tuesday;\n"
        )
    )
    [person] = roster.people
    assert (roster.format, person.lms_id, person.external_id) == ("Canvas gradebook", "77", "0007")
    assert (person.login, person.email, person.section) == ("s7@example.edu", "s7@example.edu", "Tuesday")


@pytest.mark.parametrize(
    "text",
    [
        "First name,Surname,Email address,Groups\nStudent,01,S1@example.edu,A\nStudent,02,s2@example.edu,\n",
        "Vorname,Nachname,E-Mail-Adresse\nStudent,01,s1@example.edu\nStudent,02,s2@example.edu\n",
        "Student 01 <s1@example.edu>\nStudent 02 <s2@example.edu>\nStudent 02 <s2@example.edu>",
        "Student 01\ts1@example.edu\nStudent 02\ts2@example.edu\n",
        "Class list\n\nname,e-mail\nStudent 01,s1@example.edu\nStudent 02,s2@example.edu\n",
    ],
)
def test_lists_with_and_without_headings(files, text):
    people = [(each.name, each.email) for each in read_roster(files.open(text)).people]
    assert people == [("Student 01", "s1@example.edu"), ("Student 02", "s2@example.edu")]


def test_a_bare_list_loses_no_first_line(files):
    assert [each.external_id for each in read_roster(files.open("0041\n0042\n")).people] == ["0041", "0042"]
    assert len(read_roster(files.open("s1@example.edu\ns2@example.edu\n")).people) == 2


def test_roster_problems_name_their_rows(files):
    with pytest.raises(FileError, match=r"(?s)Row 3: The email .* row 2.*Row 4: “nobody” is not"):
        read_roster(files.open("name,email\nStudent 01,a@example.edu\nStudent 02,a@example.edu\nStudent 03,nobody\n"))


def test_canvas_rubrics_are_read_by_position(files):
    text = RUBRIC + 'Lab,Method,How,Sound,Repeatable,"2,5",Shaky,,0,Absent,,0\nTalk,Pace,,Even,,1,Rushed,,0\n'
    rubrics, _ = read_rubrics(files.open(text))
    levels = [(level.label, level.points) for level in rubrics["Lab"][0].levels]
    assert levels == [("Absent", 0), ("Shaky", 0), ("Sound", 2.5)]
    assert len(rubrics["Talk"][0].levels) == 2
    with pytest.raises(FileError, match="Row 2: Rating 2 needs"):
        read_rubrics(files.open(RUBRIC + "Lab,Method,,Sound,,2,Shaky,,few\n"))


@pytest.mark.parametrize(
    ("header", "row", "found", "unused"),
    [
        ("Team,Full Name,Last Name,Email", "T1,Student 0{0},0{0},s{0}@example.edu", {"team": "T1"}, "“Last Name”"),
        ("Person,ID,Seat", "Student 0{0},700{0},A{0}", {"external_id": "7001"}, "“Seat”"),
        ("Name,SID,Year", "Student 0{0},700{0},2", {"external_id": "7001"}, "“Year”"),
        ("Navn,UIN,År", "Student 0{0},700{0},2", {"external_id": "7001"}, "“År”"),
        ("Name,Campus ID,Year", "Student 0{0},700{0},2", {"external_id": "7001"}, "“Year”"),
        (
            "OrgDefinedId,Last Name,First Name,Project Groups,End-of-Line Indicator",
            "#700{0},0{0},Student,Group 3,#",
            {"external_id": "7001", "team": "Group 3"},
            "“End-of-Line Indicator”",
        ),
        ("", "Student 0{0} (s{0}@example.edu),1", {"email": "s1@example.edu"}, "“Column 2”"),
    ],
)
def test_names_and_ids_are_found_and_unused_columns_are_named(files, header, row, found, unused):
    roster = read_roster(files.open("\n".join([header, row.format(1), row.format(2)])))
    assert vars(roster.people[0]).items() >= {"name": "Student 01", **found}.items()
    assert f"Columns left out: {unused}." in roster.notes


def test_a_name_split_at_its_comma_is_joined_again(files):
    roster = read_roster(files.open("One, Student (s1@example.edu),1\nTwo, Student [s2@example.edu],1\n"))
    assert [(each.name, each.email) for each in roster.people] == [
        ("One, Student", "s1@example.edu"),
        ("Two, Student", "s2@example.edu"),
    ]


def test_a_row_for_each_section_gives_both_but_two_teams_are_refused(files):
    text = "Name,Email,Section,Team\nStudent 01,s1@example.edu,Lecture 1,A\nStudent 01,s1@example.edu,Lab 2,{}\n"
    [person] = read_roster(files.open(text.format(""))).people
    assert (person.section, person.sections, person.team) == ("Lecture 1", ("Lab 2",), "A")
    with pytest.raises(FileError, match="Row 3: They are in “B” here"):
        read_roster(files.open(text.format("B")))


def test_moodles_groups_are_parted_only_where_they_are_several(files):
    rows = [["Student", f"0{n}", groups] for n, groups in enumerate(["Lab A", "Lab A, Lab B", "Monday, 10:00"])]
    people = read_roster(files.open([["First name", "Last name", "Groups"], *rows])).people
    assert [(each.section, *each.sections) for each in people] == [("Lab A",), ("Lab A", "Lab B"), ("Monday, 10:00",)]
