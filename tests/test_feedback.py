"""What students are told about their answers."""

import re

import numpy as np
import pytest
from scipy import stats

from lfdr_nb.tutorials import exercises
from lfdr_nb.tutorials.exercises import EXERCISES, check, sum_up, use

each_exercise = pytest.mark.parametrize("number", EXERCISES)


@each_exercise
def test_each_listed_slip_is_rejected_with_its_own_message(number):
    assert check(number, EXERCISES[number].answer) and len(EXERCISES[number].slips) >= 3
    for message, slip in EXERCISES[number].slips.items():
        told = check(number, slip)
        assert not told and told.message.endswith(message)
        assert re.match(r"✗ Not yet. With \w+ = ", told.message)
        assert not re.search(r"np\.(float|int)|array\(", told.message)


@each_exercise
def test_nonsense_and_copied_numbers_are_rejected(number):
    first = EXERCISES[number].answer(*EXERCISES[number].cases[0])
    wrong = [lambda *_: None, lambda *_: "text", lambda *_: 1 / 0, lambda: first, lambda *_: first]
    assert not any(check(number, attempt) for attempt in wrong)


@each_exercise
def test_the_fuller_hint_waits_for_a_second_try(number):
    exercises._hints_given.clear()
    first, second = (check(number, lambda *_: -7.5).message for _ in range(2))
    assert first.endswith(EXERCISES[number].hint) and second.endswith(EXERCISES[number].second_hint)


# These are written as students write, apart from the table of slips.
@pytest.mark.parametrize(
    ("number", "attempt", "words"),
    [
        ("1.2", lambda n, alpha: alpha * n, "expected number"),
        ("1.3", lambda p, alpha: np.sum(p < alpha), "depends on the rank"),
        (
            "1.3",
            lambda p, a: sum(v <= a * (k + 1) / len(p) for k, v in enumerate(sorted(p))),
            "last",
        ),
        ("1.4", lambda z, real, a, b: 1 - real[(z >= a) & (z < b)].mean(), "negative"),
        ("2.1", lambda x: [np.mean(x), np.var(x)], "variance"),
        (
            "2.4",
            lambda u, p, n: np.arccosh(p / (1 - p) * (1 / u - 1) * np.exp(n / 2)) ** 2 / n,
            "below 1",
        ),
        ("3.4", lambda at, d: sum(b - a > d for a, b in zip(at, at[1:], strict=False)) + 1, "Sort"),
        ("3.4", lambda at, d: sum(np.abs(np.diff(at)) > d) + 1, "Sort"),
        ("4.2", lambda z: np.mean(z * z) / 0.455, "median"),
        ("5.4", lambda mu, times: stats.norm.sf(1.96 - abs(mu) * times), "square root"),
        ("3.2", lambda cases, controls: ... / (1 - ...), "filled in"),
    ],
)
def test_a_students_slip_is_named(number, attempt, words):
    told = check(number, attempt)
    assert not told and words in told.message


@pytest.mark.parametrize(
    ("number", "attempt"),
    [
        (
            "1.3",
            lambda p, a: max([k for k, v in enumerate(sorted(p), 1) if v < a * k / len(p)] + [0]),
        ),
        ("2.1", lambda x: [sum(x) / len(x), x @ x / len(x)]),
        ("4.2", lambda z: np.median(abs(z)) ** 2 / 0.455),
        ("4.4", lambda x, copies: stats.sem(x[::copies])),
        ("4.5", lambda x, blocks: stats.sem(x.reshape(blocks, -1).mean(1))),
    ],
)
def test_other_right_answers_are_accepted(number, attempt):
    assert check(number, attempt)


def with_one_input_changed(answer, place, change):
    return lambda *inputs: answer(*inputs[:place], change(inputs[place]), *inputs[place + 1 :])


@each_exercise
def test_an_answer_that_misuses_any_one_input_is_rejected(number):
    exercise = EXERCISES[number]
    for place, first in enumerate(exercise.cases[0]):
        changes = [lambda _, first=first: first]  # it is ignored
        if np.ndim(first) == 0:
            changes += [lambda v, factor=factor: factor * v for factor in (0.5, 0.9, 1.1, 2)]
        else:
            changes += [lambda v: v[1:], lambda v: v[:-1]]
        for i, change in enumerate(changes):
            assert not check(number, with_one_input_changed(exercise.answer, place, change)), i


@pytest.mark.parametrize(
    ("number", "attempt"),
    [
        ("1.6", lambda scores, alpha: np.sum(scores <= 2 * alpha)),
        ("1.6", lambda scores, alpha: np.sum(scores <= 2.5 * alpha)),
        ("4.2", lambda z: np.sort(z**2)[2] / 0.4549),
        ("5.3", lambda z, pi0, sd: EXERCISES["5.3"].answer(z, pi0, min(sd, 2))),
    ],
)
def test_an_answer_that_fits_only_the_chosen_inputs_is_rejected(number, attempt):
    exercise = EXERCISES[number]
    assert all(np.allclose(attempt(*case), exercise.answer(*case)) for case in exercise.cases)
    assert not check(number, attempt)


def test_our_answer_never_passes_for_the_students(capsys):
    """The lessons of earlier releases rebind the student's name, and may be run twice."""
    moments = use("2.1", use("2.1", lambda x: (0, 0)))
    assert capsys.readouterr().out.count("Using our answer") == 2
    assert moments(np.array([1.0, 3.0])) == (2, 5)


def test_the_sum_is_of_the_answers_as_they_now_stand():
    exercises._attempts.clear()
    kernel = {"check": check}
    exec('def mine(n, alpha): return n * alpha\ncheck("1.1", mine)', kernel)
    assert "1.1  ✓ right\n1.2  – not answered" in sum_up(1).message
    exec("def mine(n, alpha): return n", kernel)  # and it is not checked again
    assert "1.1  ✗ wrong" in sum_up(1, "<b>A</b>").message and "0 of 6" in sum_up(1).message


def test_a_right_answer_cannot_spoil_the_study():
    def sorts_in_place(p, alpha):
        p.sort()
        return EXERCISES["1.3"].answer(p, alpha)

    p = np.array([0.9, 0.001])
    assert use("1.3", sorts_in_place)(p, 0.05) == 1 and p[0] == 0.9


def test_a_loop_that_returns_a_list_serves_as_an_array(capsys):
    def loop(z, pi0, sd):
        return [EXERCISES["5.3"].answer(each, pi0, sd) for each in np.atleast_1d(z)]

    assert use("5.3", loop)(np.ones(3), 0.9, 2).shape == (3,) and not capsys.readouterr().out
