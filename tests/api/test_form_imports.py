import json

from django.core.files.uploadedfile import SimpleUploadedFile

MATRIX = b",Student 01,Student 02\nStudent 01,,4\nStudent 02,2,\n"


def test_a_doubtful_reading_is_refused_by_name_until_it_is_trusted(api, course):
    def send(status, **options):
        return api.upload(f"courses/{course.pk}/imports/", status, file=SimpleUploadedFile("m.csv", MATRIX), **options)

    assert "Nothing says whether “Column 1”" in send(400)["errors"][0]["message"]
    assert send(200, trust="true", preview="true")["understood"][0] == "Student 01 gave Student 02 a 4."
    turned = send(200, shape="grid", columns=json.dumps({"Column 1": "author"}), preview="true")
    assert turned["understood"][0] == "Student 02 gave Student 01 a 4."
    assert send(201, trust="true")["counts"]["reviews"] == 2
    # A program's options are not remembered for its next file.
    assert send(400)["errors"]


def test_a_class_lists_columns_can_be_given(api, course):
    file = SimpleUploadedFile("class.csv", b"Name,Code\nStudent 01,A17\n")
    api.upload(f"courses/{course.pk}/imports/", file=file, kind="roster", columns=json.dumps({"Code": "id"}))
    assert course.enrolments.get(external_id="A17").name == "Student 01"
