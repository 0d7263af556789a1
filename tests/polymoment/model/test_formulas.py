"""What a notebook shows of sets, measures, problems, results and certificates."""

import io
import re

import numpy as np
import pytest
import sympy
from polynomials import DISC, LINE, x, y
from sympy import Eq, Rational

import polymoment as pm
from polymoment.relaxations import certificate_formulas

S = pm.SemialgebraicSet
V = sympy.symbols("v1:301")
HUGE = Rational(10**300 + 1, 3 * 10**299 + 1)


def shown(thing):
    """The formula, after a check that whatever it opens is closed."""
    text = thing._repr_latex_()
    bare = re.sub(r"\\[{}]", "", text)
    assert text.startswith("$") and text.endswith("$") and bare.count("{") == bare.count("}")
    assert text.count(r"\left") == text.count(r"\right")
    assert text.count(r"\begin") == text.count(r"\end")
    return text


def test_a_set_says_what_its_variables_are():
    n, z = sympy.Symbol("n", integer=True), sympy.Symbol("z", complex=True)
    text = shown(S([x, z, n], [abs(z) <= n, pm.PSD([[1, x], [x, 1]])]))
    assert r"x \in \mathbb{R},\ z \in \mathbb{C},\ n \in \mathbb{Z}" in text
    assert r"\leq n" in text and r"\succeq 0" in text


def test_known_measures_have_their_usual_letters():
    interval = S([x], [x**2 <= 1])
    measure = pm.lebesgue(interval) - 2 * pm.dirac({x: 3}) + pm.gaussian([x], 1, 4).diff(x)
    assert shown(measure) == (
        r"$\displaystyle \lambda_{\{ x^{2} \leq 1 \}} - 2 \, \delta_{3}"
        r" + \partial_{x} \mathcal{N}\left(1, 4\right)$"
    )


def test_a_problem_tells_its_measures_apart():
    first, second = pm.Measure(DISC), pm.Measure(LINE)
    text = shown(pm.MomentProblem(maximize=second(x), subject_to=[Eq(first.marginal(x), second)]))
    assert r"\text{maximize} && \int x \, d\mu_{2}" in text
    assert r"\left(x\right)_{\#} \mu_{1} = \mu_{2}" in text


def test_a_sequence_marks_its_unknown_moments():
    text = shown(pm.MomentSequence({1: sympy.pi, x: Rational(1, 3)}, [x]))
    assert r"\pi & \frac{1}{3}" in text and r"\frac{1}{3} & ?" in text


def test_large_objects_are_short_and_say_so():
    total = sympy.Add(*(HUGE * v for v in V))
    K = S(V, [total <= 1, *(v >= 0 for v in V)])
    mu = pm.Measure(K)
    loaded = pm.load_problem(io.StringIO(f"Minimize {' + '.join(map(str, V))}\nSubject To\nEnd"))
    marks = {
        K: "295 more constraints",
        mu: "294 more terms",
        pm.MomentProblem(minimize=mu(total)): r"3.333333{\ldots} v_{1}",
        loaded: "294 more terms",
        sum(pm.dirac({x: k}) for k in range(50)): "44 more terms",
        pm.AtomicMeasure(np.ones((500, 300)), np.ones(500), V): "494 more atoms",
        pm.MomentSequence(dict.fromkeys(V, HUGE), V): r"301 \times 301",
    }
    for thing, mark in marks.items():
        assert mark in shown(thing) and len(shown(thing)) < 2000


def test_results_show_what_their_status_rests_on():
    refuted = pm.find_measure({1: 1, x: 1, x**2: 0}, LINE)
    assert "Separator" in refuted._repr_html_() and r"no\_measure" in shown(refuted)
    assert r"t \to \infty" in pm.minimize(x, LINE)._repr_html_()


def test_a_certificate_shows_its_claim_and_its_squares(monkeypatch):
    certificate = pm.maximize(x * y, DISC).certificate
    assert "residual" in shown(certificate)
    exact = certificate.exact()
    square = r"\frac{1}{2} \left(x - y\right)^{2}"
    assert r"\max \leq \frac{1}{2}" in shown(exact) and square in shown(exact)
    assert square in shown(exact.identity())
    assert square in shown(pm.Certificate.from_json(exact.to_json()))
    monkeypatch.setattr(certificate_formulas, "SECONDS", 0.0)
    assert "too long to show" in shown(exact)


def test_a_constraint_that_stands_alone_keeps_its_parentheses():
    exact = pm.minimize(x, S([x], [x >= 3, x <= 2])).certificate.exact()
    assert r"\left(2 - x\right)" in shown(exact)


@pytest.mark.parametrize(("sense", "sign"), [("minimize", 1), ("maximize", -1)])
def test_a_programs_value_stands_on_its_own_side(sense, sign):
    t = sympy.Symbol("t")
    above = pm.nonnegative(sign * t + x**4 - x, LINE)
    text = shown(pm.SOSProgram(**{sense: t}, subject_to=[above]).solve().certificate)
    assert (r"\min \leq \frac" if sign > 0 else r"} \leq \max") in text
