"""The rule that makes a moment problem of a sum-of-squares program, by weak duality.

The program minimises b(c) = b_0 + sum of b_i c_i over real unknowns c, where each polynomial
P_j(c) = P_j0 + sum of c_i P_ji is nonnegative on its domain, and each e_k(c) vanishes.

**The rule.** Take a measure mu_j on each domain, and a free scalar t_k for each equality. They
combine the constraints to  L(c) = sum of (integral of P_j(c) by mu_j) + sum of t_k e_k(c),  which
is affine in c:  L(c) = L_0 + sum of c_i L_i.  The *dual* maximises b_0 - L_0, subject to L_i = b_i
for each unknown. A maximum is treated as the minimum of -b.

**Why its bounds are the program's.** Every solution c has L(c) >= 0.

- Feasible measures bound the program from below, since  b(c) = b_0 - L_0 + L(c) >= b_0 - L_0.
- The multipliers of the equations L_i = b_i are values c of the unknowns. They leave the polynomial
  P_j(c) to the measure mu_j, and the number e_k(c) to the scalar t_k. If no scalar is left, and
  each P_j(c) is proved nonnegative with no shortfall, then c is a solution, of the value b(c).
- Measures with all L_i = 0 and L_0 <= -1 make L(c) negative for every c, so there is no solution.
  To find them is the program's *alternative*, as in Farkas's lemma.

None of this depends on the degree of a sum of squares, so no claim is about one relaxation only.
"""

from __future__ import annotations

from dataclasses import replace

from polymoment.algebra.maps import CONSTANT, Form
from polymoment.algebra.polynomial import NOTHING, UNIT
from polymoment.judge.polynomials import statements as st
from polymoment.judge.rules import require
from polymoment.judge.statement.entries import negated
from polymoment.judge.statement.problems import OverMeasures, OverUnknowns


def dual(program: OverUnknowns) -> OverMeasures:
    """Return the moment problem whose multipliers are the program's unknowns."""
    L = _combined_constraints(program)
    b = program.objective
    sign = program.sign
    equalities = []
    for i in range(len(program.unknowns)):
        equalities.append({CONSTANT: b.get(i, NOTHING).scaled(sign), **negated(L[i])})
    constant_part = negated(L[CONSTANT]) if sign > 0 else L[CONSTANT]
    return OverMeasures(
        domains=[each.domain for each in program.nonnegativities],
        scalars=[f"t{k}" for k in range(len(program.equalities))],
        objective={CONSTANT: b.get(CONSTANT, NOTHING), **constant_part},
        equalities=equalities,
        sign=-sign,
    )


def alternative(program: OverUnknowns) -> OverMeasures:
    """Return the moment problem of which any solution shows that the program has none."""
    homogeneous = dual(replace(program, objective={}, sign=1))
    at_least_one = homogeneous.objective | {CONSTANT: -UNIT}  # That objective is -L_0.
    return replace(homogeneous, objective={}, inequalities=[[[at_least_one]]], sign=1)


def _combined_constraints(program: OverUnknowns) -> dict[int, Form]:
    """Return L_0 and each L_i, as forms whose owners are the constraints in their order."""
    L: dict[int, Form] = {i: {} for i in (CONSTANT, *range(len(program.unknowns)))}
    for form in [program.objective, *program.constraints]:
        require(form.keys() <= L.keys(), "a form has an unknown that is not listed")
    for number, form in enumerate(program.constraints):
        for i, p in form.items():
            L[i][number] = p
    return L


def require_solution(program: OverUnknowns, proof: st.Proof) -> None:
    """Require that a proof about the dual has a lower bound only from a solution of the program.

    The dual could also be bounded by multipliers that fall short, or be shown infeasible. Neither
    would give values of the unknowns.
    """
    multipliers = proof.multipliers
    if multipliers is None:
        return
    require(multipliers.is_solution, "the multipliers are not claimed to be a solution")
    require(len(multipliers.equalities) == len(program.unknowns), "an unknown has no value")
