"""Which terms share a letter."""

from derivations import S, T, poly, power, s, t, x, y

from polymoment.algebra.rationals import Rational
from polymoment.judge.statement.domains import Absolute, Cosine, Sine
from polymoment.model.alphabet import Alphabet


def test_powers_of_one_root_share_its_letter():
    alphabet = Alphabet(2)
    powers = [alphabet.power("x", poly(x), Rational(p, 2)) for p in (1, 3, 4, -3)]
    assert powers == [poly(s), poly(s**3), poly(x**2), poly(t**3)]
    assert alphabet.terms == [power(x, "1/2"), power(x, "-1/2")]


def test_the_sine_is_odd_and_the_cosine_even():
    alphabet = Alphabet(2)
    waves = [alphabet.wave(kind, poly(f)) for kind in (Sine, Cosine) for f in (x - y, y - x)]
    assert waves == [poly(s), poly(-s), poly(t), poly(t)]


def test_a_copy_knows_the_old_terms_and_keeps_its_own():
    alphabet = Alphabet(2)
    alphabet.letter("x", Absolute(poly(x)))
    other = alphabet.copy()
    other.letter("y", Absolute(poly(y)))
    other.letter("x", Absolute(poly(x)))
    assert (other.take_met(), other.take_met()) == ([T, S], [])
    assert (len(alphabet.terms), alphabet.take_met()) == (1, [S])
