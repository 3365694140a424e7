"""`diagnose` and its verdicts, on simulated classes whose truth is known."""

import json

import numpy as np
import pytest

from mechanisms.core import diagnose, score
from mechanisms.core.diagnostics.information import permutation_p_value, reviews_short
from mechanisms.core.diagnostics.planner import fit_world
from mechanisms.core.diagnostics.resampling import Resampler
from mechanisms.core.diagnostics.verdict import findings
from mechanisms.core.reports import check_reports
from mechanisms.core.simulate import World, allocate

LABELS = ["Poor", "Fair", "Good", "Very good"]
CLEAR = World([2, 3, 3, 2], 0.75)


def simulated(world, students, seed=0, reviews=4):
    rng = np.random.default_rng(seed)
    reviewer, submission = allocate(students, reviews, rng)
    return reviewer, submission, world.observe(rng.normal(size=students)[submission], rng)


def called_informative(reviewer, submission, level, section=None):
    reports = check_reports(reviewer, submission, level, int(level.max()) + 1)
    section = None if section is None else section[reports.row]
    return permutation_p_value(reports, ordered=True, section=section, rng=np.random.default_rng(1)) <= 0.05


def verdict(*reports, **options):
    return findings(diagnose(*reports, n_levels=4, **options), LABELS)[0]


def test_random_clicks_are_rarely_called_informative():
    alarms = [called_informative(*simulated(World([1, 2, 4], 0), 20, seed)) for seed in range(200)]
    assert 0.01 <= np.mean(alarms) <= 0.10


def test_honest_classes_on_edx_criteria_are_called_informative(shared_data):
    joints = [joint for _, joint in json.loads((shared_data / "edx_joint_distributions.json").read_text())]
    found = [called_informative(*simulated(fit_world(np.array(one)), 100)) for one in joints[::50]]
    assert np.mean(found) >= 0.75


def test_a_harsh_section_does_not_pass_for_agreement():
    reviewer, submission, level = simulated(World([1, 1, 1], 0), 50)
    both = np.r_[reviewer, reviewer + 50], np.r_[submission, submission + 50], np.r_[level, level[::-1] + 1]
    assert called_informative(*both)
    assert not called_informative(*both, section=both[0] // 50)


def test_harshness_does_not_hide_agreement_when_everyone_rates_everything():
    rng = np.random.default_rng(0)
    reviewer, submission = np.divmod(np.arange(12 * 8), 8)
    leniency = np.linspace(-2, 2, 12)[reviewer]
    level = World([1] * 5, 0.4).observe(np.linspace(-1, 1, 8)[submission], rng, leniency=leniency)
    assert called_informative(reviewer, submission, level)


def test_the_joint_weighs_submissions_equally_and_resamples_them_whole():
    found = diagnose([0, 1, 0, 1, 2, 3], [0, 0, 1, 1, 1, 2], [0, 0, 1, 1, 0, 1], n_levels=2)
    assert found.joint == pytest.approx(np.array([[3, 1], [1, 1]]) / 6)
    # However many pairs two submissions hold, a resample can only be one, the other or both.
    joints = Resampler(np.array([[50, 0], [0, 50]]), np.random.default_rng(0)).joints()
    assert set(joints[:, 0, 0].round(9)) == {0, 0.5, 1}


def test_a_large_class_is_resampled_in_blocks_with_the_same_spread():
    agree = np.arange(5000) % 4 == 0
    resampler = Resampler(np.where(agree[:, None], [2, 0], [0, 2]), np.random.default_rng(0))
    assert resampler.joint[0, 0] == pytest.approx(0.25)
    assert resampler.joints()[:, 0, 0].std() == pytest.approx(np.sqrt(0.25 * 0.75 / 5000), rel=0.15)


def test_a_sound_criterion():
    reports = simulated(CLEAR, 200)
    found = diagnose(*reports, n_levels=4)
    evidence = found.evidence
    assert findings(found, LABELS)[0].code == "sound"
    assert evidence.payment.value == pytest.approx(score(*reports, n_levels=4).payments.mean())
    assert 0 < evidence.payment.low < evidence.payment.value < evidence.payment.high
    assert (evidence.delta_low < found.delta).all()
    assert (found.delta < evidence.delta_high).all()
    assert (found.sign[0, 0], found.sign[0, 3], evidence.confidence[0, 3]) == (1, 0, 1)
    order = np.random.default_rng(0).permutation(800)
    again = diagnose(*(column[order] for column in reports), n_levels=4)
    assert np.array_equal(again.evidence.confidence, evidence.confidence)


def test_more_data_and_a_prior_shrink_epsilon():
    reports = simulated(World([2, 3, 3, 2], 0.4), 30)
    ours, papers = (diagnose(*reports, n_levels=4, mechanism=m).evidence.learning for m in ("ca", "ca-paper"))
    assert [point.submissions for point in ours] == [30, 60, 120, 240]
    assert ours[-1].epsilon < ours[0].epsilon < papers[0].epsilon


def test_levels_chosen_by_a_coin_toss_are_named():
    reviewer, submission, level = simulated(World([1, 1, 3], 0.8), 300)
    level = level + (level == 2) * np.random.default_rng(0).integers(2, size=len(level))
    assert verdict(reviewer, submission, level).sentence == (
        "Reviewers do not tell “Good” from “Very good”: merge or reword them."
    )


def test_one_level_for_nearly_everyone():
    reviewer, submission, _ = simulated(CLEAR, 100)
    assert verdict(reviewer, submission, 3 - (np.arange(400) < 8)).sentence.startswith("98% chose the top level")
    assert verdict(reviewer, submission, np.ones(400, int)).sentence.startswith("Everyone chose “Fair”")


def test_too_few_reviews_is_not_the_same_as_no_agreement():
    clicks = World([1, 1, 1, 1], 0)
    assert verdict(*simulated(clicks, 20, reviews=2)).sentence == ("Too few reviews to say: about 40 more are needed.")
    assert verdict(*simulated(clicks, 100)).code == "chance"
    assert reviews_short(np.full((20, 1), 4)) == 0


@pytest.mark.parametrize("reports", [([], [], []), ([0, 1], [0, 1], [0, 1]), ([0, 1], [5, 5], [1, 1])])
def test_almost_no_reports(reports):
    found = diagnose(*reports, n_levels=4)
    assert (found.informative, found.evidence, found.sign.any()) == (False, None, False)
    assert findings(found, LABELS)[0].code == "too_few"


def test_small_and_odd_classes_are_diagnosed():
    rng = np.random.default_rng(0)
    for seed in range(25):
        n = int(rng.choice([1, 2, 3, 9]))
        reviewer, submission = np.divmod(rng.choice(30, int(rng.integers(6, 30)), replace=False), 5)
        mechanism, level = ("ca", "ca-paper", "msdg")[seed % 3], rng.integers(n, size=len(reviewer))
        found = diagnose(reviewer, submission, level, n_levels=n, mechanism=mechanism, ordered=seed % 2 == 0)
        assert findings(found, list("abcdefghi")[:n])[0].sentence
        if found.evidence:
            assert np.isfinite([one.together.spread for one in found.evidence.cheating.outcomes]).all()


def test_msdg_on_ordered_levels_and_wrong_fixed_signs_are_warned_of():
    reports = simulated(World([1, 1, 1, 1], 0.5), 300)
    assert verdict(*reports, mechanism="msdg").code == "gameable"
    assert verdict(*reports, known_signs=2 * np.eye(4, dtype=int) - 1).code == "gameable"
    assert verdict(*reports).code != "gameable"


def test_sections_that_read_the_levels_differently():
    reviewer, submission, level = simulated(CLEAR, 300)
    section = reviewer % 4
    alike = diagnose(reviewer, submission, level, n_levels=4, section=section).evidence.sections
    assert (alike.compared, alike.conflicts) == ((0, 1, 2, 3), ())
    upside_down = np.where(section == 2, 3 - level, level)
    unlike = diagnose(reviewer, submission, upside_down, n_levels=4, section=section).evidence.sections
    assert {one.disagreeing_section for one in unlike.conflicts if one.levels == (0, 0)} == {2}


def test_length_sounds_the_alarm_only_when_peers_lean_on_it_more_than_staff():
    rng = np.random.default_rng(0)
    reviewer, submission = allocate(200, 4, rng)
    quality, length = rng.normal(size=(2, 200))[:, submission]
    given = {"n_levels": 4, "signal": length, "staff": quality}
    fair = diagnose(reviewer, submission, CLEAR.observe(quality, rng), **given)
    signal = fair.evidence.unintended
    assert signal.bound > signal.honest_payment > signal.lone_payment
    assert 0.2 < signal.tipping_share < 0.6
    assert findings(fair, LABELS)[0].code == "sound"
    swayed = diagnose(reviewer, submission, CLEAR.observe(length, rng), **given)
    assert swayed.evidence.unintended.tipping_share == 0
    assert findings(swayed, LABELS)[0].code == "length"


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"section": [1]}, "section must hold one"), ({"section": [0.5, 1]}, "whole numbers"),
     ({"signal": ["a", "b"]}, "signal must hold"), ({"mechanism": "other"}, "mechanism must be")],
)  # fmt: skip
def test_bad_options_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        diagnose([0, 1], [0, 0], [0, 1], n_levels=2, **options)


def test_rare_levels_are_pointed_out_and_their_empty_cells_are_not_sure():
    reviewer, submission, level = simulated(World([1, 1], 0.7), 100)
    level = np.where(np.arange(400) == 0, 0, level + 4)
    found = diagnose(reviewer, submission, level, n_levels=6)
    assert findings(found, list("abcdef"))[0].sentence.endswith("4 of the 6 levels are hardly used.")
    assert (found.evidence.confidence[0, 0], found.evidence.confidence[4, 4]) == (0.5, 1)


def test_a_lopsided_criterion_that_still_pays():
    found = verdict(*simulated(World([0, 0, 7, 93], 0.9), 400))
    assert (found.code, found.status) == ("lopsided", "caution")


def test_msdg_is_warned_of_whenever_the_criterion_is_not_categorical():
    for seed in range(6):
        found = diagnose(*simulated(World([1, 1, 1], 0.6), 60, seed), n_levels=3, mechanism="msdg")
        warned = findings(found, LABELS[:3])[0].code in ("gameable", "not_categorical")
        assert warned != found.evidence.analysis.categorical
