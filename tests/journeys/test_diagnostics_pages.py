from peergrade.courses.actions.marks.scoring import rescore
from peergrade.courses.models import Answer, Level
from tests.support.browser import PHONE, look, sign_in_as
from tests.support.jobs import work


def test_an_instructor_reads_a_verdict_and_acts_on_it(live_server, page, instructor, scored):
    top = Level.objects.get(criterion__name="Style", name="Good")
    Answer.objects.filter(criterion=top.criterion).update(level=top)
    rescore(scored, "staff")
    work()
    sign_in_as(page, live_server, instructor.user)
    page.goto(f"{live_server.url}/assignments/{scored.pk}/diagnostics/")
    assert page.get_by_text("Everyone chose the top level").is_visible()
    look(page, "diagnostics")

    page.get_by_role("link", name="Ideas").click()
    page.get_by_text("The mathematics").click()
    look(page, "criterion")
    page.get_by_role("link", name="See what cheating would earn").click()
    page.get_by_label("If the work is “Weak”, give").select_option("Good")
    page.get_by_role("button", name="Add it to the charts").click()
    page.get_by_text("Your strategy").first.wait_for()
    look(page, "cheating")

    page.set_viewport_size(PHONE)
    page.get_by_role("button", name="Menu").click()
    page.get_by_role("link", name="Verdicts").click()
    page.get_by_role("button", name="See the marks without it").click()
    page.get_by_text("This page will update by itself").wait_for()
    work()
    adopt = page.get_by_role("button", name="Adopt this change")
    adopt.wait_for()
    look(page, "trial")
    adopt.click()
    page.get_by_role("link", name="Try a change").click()
    page.get_by_text("Leave “Style” out of the payments.").wait_for()
    look(page, "scoring-options")
