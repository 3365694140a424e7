import pytest
from django.urls import reverse

from peergrade.courses.actions.assignments.assignment_settings import save_assignment
from peergrade.courses.actions.reviews.review_writing import save_draft, save_staff_grade
from peergrade.courses.comment_length import words_in
from tests.support.api import Api, answers
from tests.support.flow import answers_at, in_review, live, text_of

# One remark, of about fifteen words in English, in each language.
REMARKS = {
    "English": "The argument is clear, but the second paragraph needs more evidence to support your conclusion.",
    "Chinese": "论点很清楚，但是第二段需要更多的证据来支持你的结论。",
    "Japanese": "主張は明確ですが、第二段落には結論を支える証拠がもっと必要です。",
    "Thai": "ข้อโต้แย้งชัดเจน แต่ย่อหน้าที่สองต้องมีหลักฐานเพิ่มเติมเพื่อสนับสนุนข้อสรุปของคุณ",
    "Korean": "주장은 명확하지만 두 번째 문단에는 결론을 뒷받침할 근거가 더 많이 필요합니다.",
    "Hindi": "तर्क स्पष्ट है, लेकिन दूसरे अनुच्छेद में निष्कर्ष के समर्थन के लिए और प्रमाण चाहिए।",
    "Arabic": "الحجة واضحة، لكن الفقرة الثانية تحتاج إلى مزيد من الأدلة لدعم استنتاجك.",
}


@pytest.mark.parametrize("language", REMARKS)
def test_the_same_remark_counts_about_the_same_in_any_script_and_only_once(language):
    remark = REMARKS[language]
    assert 10 <= words_in([remark]) <= 20
    assert words_in([remark * 10, remark, remark]) <= words_in([remark]) + 3


@pytest.mark.parametrize(
    "nothing", [".", ". " * 99, "。" * 99, "👍" * 99, "a" * 99, "1 2 3 4 5", "\u200b \u3164 \u0301 " * 30]
)
def test_marks_that_are_not_words_count_for_nothing(nothing):
    assert words_in([nothing]) == 0


@pytest.mark.parametrize("padding", ["good ", "Good, GOOD! ", "very good ", "asdf", "好", "很好", "ดี", "5ๆ", "いいね"])
def test_repetition_adds_nothing(padding):
    assert words_in([padding * 200]) <= 4


def test_pages_and_both_apis_hold_a_review_to_the_same_length(course, instructor, students, client_of):
    assignment = in_review(course, students[:5])
    Api(instructor).patch(f"assignments/{assignment.pk}/", least_comment_words=10)
    assignment.refresh_from_db()
    by_page, by_api, pushed = live(assignment, reviewer=students[0])[:3]
    client, own_api, staff_api = client_of(students[0]), Api(students[0]), Api(instructor)
    levels = {f"level-{pk}": choice.level for pk, choice in answers_at(assignment, 1).items()}

    def replies(comment):
        review = {"answers": answers(), "comment": comment}
        item = review | {"submission": pushed.submission.key, "reviewer": students[0].key}
        return [
            client.post(reverse("review", args=[by_page.pk]), levels | {"comment": comment}),
            own_api.send("put", reverse("api-my-review", args=[by_api.pk]), review | {"submit": True}),
            staff_api.send("post", f"assignments/{assignment.pk}/assessments/", {"items": [item]}),
        ]

    assert "at least 10 words" in text_of(client, "review", by_page.pk)
    assert all("come to 0 words" in reply.text for reply in replies("." * 500))
    assert all("come to 2 words" in reply.text for reply in replies("Nice work."))
    assert not assignment.assessments.filter(status="submitted").exists()
    replies(REMARKS["Chinese"])
    assert assignment.assessments.filter(status="submitted").count() == 3


def test_comments_add_up_across_criteria_and_drafts_and_staff_are_free(course, instructor, students):
    assignment = save_assignment(course, instructor, in_review(course, students[:5]), least_comment_words=6)
    review = live(assignment, reviewer=students[0])[0]
    save_draft(review, answers_at(assignment, 1), ".")
    save_staff_grade(review.submission, instructor, answers_at(assignment, 1))
    ideas, style = answers()
    said = [ideas | {"comment": "A clear thesis."}, style | {"comment": "Sentences run long."}]
    reply = Api(students[0]).put(reverse("api-my-review", args=[review.pk]), answers=said, submit=True)
    assert reply["status"] == "submitted"
