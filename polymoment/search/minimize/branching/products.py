"""Make a case quadratic, with a new variable for each product that its higher terms share."""

from __future__ import annotations

from collections import Counter
from itertools import combinations

from polymoment.certify.narrowing import Chain
from polymoment.clock import check_time
from polymoment.judge.polynomials import statements as st
from polymoment.judge.polynomials.arithmetic import Word
from polymoment.judge.polynomials.bounds import Case

#: With more terms above degree 2, the linear programs are too large and too weak to be of use.
MAX_TERMS = 3000


def long_words(case: Case) -> set[Word]:
    """List the monomials above degree 2, but for those of an equality of a variable's values."""
    polynomials = [case.p, *(g[0][0] for g in case.facts if len(g) == 1)]
    letters = ({i for m in p for i in m} for p in polynomials)
    wanted = (
        p
        for p, own in zip(polynomials, letters)
        if p is case.p or len(own) > 1 or not own <= case.values.keys()
    )
    return {m for p in wanted for m in p if len(m) > 2 and m[0] >= 0}


def lift(chain: Chain) -> list[tuple[int, int]]:
    """Lift until no long monomial is left, and return the pair of each new variable."""
    lifted: list[tuple[int, int]] = []
    while words := long_words(chain.case):  # Each round shortens every one of them.
        holders: dict[tuple[int, int], set[Word]] = {}
        for word in words:
            for pair in set(combinations(word, 2)):
                holders.setdefault(pair, set()).add(word)
        counts, pairs = Counter({pair: len(own) for pair, own in holders.items()}), []
        while words:
            check_time()
            # Among equally common pairs, a square has the tighter relaxation.
            pairs.append(best := max(counts, key=lambda pair: (counts[pair], pair[0] == pair[1])))
            for word in holders[best] & words:
                counts.subtract(set(combinations(word, 2)))
            words = words - holders[best]
        if not chain.add(st.Lift(pairs)):
            break
        lifted += pairs
    return lifted
