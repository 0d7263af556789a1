"""The dual of a relaxation: a sum-of-squares program, in symbols.

Take a free number lambda_j for each equality e_j = 0 between integrals, and a semidefinite Z_k for
each inequality F_k >= 0 between them. The Lagrangian

    objective - sum_j lambda_j e_j - sum_k <Z_k, F_k>

is a constant, plus an integral of a polynomial p for each measure, plus a multiple of each scalar.
The constant bounds the objective if these multiples are zero and each p is nonnegative on its set.
For that, the relaxation's matrices and equations L(h w) = 0 admit just the certificates

    p = sum_i g_i v_i' Q_i v_i + sum_l q_l h_l,

where v_i holds the rows of the matrix of g_i, each Q_i is semidefinite, and each q_l is any
combination of the monomials w. To minimise f, this reads: maximise lambda with f - lambda = ...
"""

from __future__ import annotations

import itertools
import re
from functools import cached_property

import sympy

from polymoment import layout, typeset
from polymoment.algebra.maps import CONSTANT, Form
from polymoment.algebra.symbolic import parameters, write_number
from polymoment.errors import TooLargeError
from polymoment.model.unknowns import Measure
from polymoment.relaxations.definition import Definition
from polymoment.relaxations.dual_terms import Multiple, Squares, symmetric
from polymoment.relaxations.notation import Latex, Text
from polymoment.relaxations.rewritten_sets import rewriting_lines

#: sympy takes about a minute to write an identity with so many unknowns.
MAX_UNKNOWNS = 200_000


class Dual:
    """The sum-of-squares program that is dual to a relaxation, from :meth:`Relaxation.dual`.

    It optimises ``objective`` over the semidefinite ``grams`` and the ``free`` numbers, subject to
    the ``equalities``, and to the ``identity`` for all values of the sets' variables. Each feasible
    point bounds the relaxation's value. Nothing is written until it is needed.
    """

    def __init__(self, definition: Definition) -> None:
        self._definition = definition
        self._model = definition.model

    @property
    def sense(self) -> str:
        """``"maximize"`` for a relaxation that minimises, and else ``"minimize"``."""
        return "maximize" if self._model.sign > 0 else "minimize"

    @property
    def objective(self) -> sympy.Expr:
        """The bound, which is affine in the unknowns."""
        return self._model.sign * self._lagrangian(CONSTANT)

    @cached_property
    def identities(self) -> dict[Measure, sympy.Eq]:
        """For each measure, a polynomial as sums of squares and multiples of its equalities."""
        self._require_writable()
        terms: list[list[sympy.Expr]] = [[] for _ in self._model.measures]
        for squares in self._squares:
            terms[squares.owner].append(squares.expression())
        for multiple in self._multiples:
            terms[multiple.owner].append(multiple.expression())
        return {
            mu: sympy.Eq(self._lagrangian(owner), sympy.Add(*terms[owner]), evaluate=False)
            for owner, mu in enumerate(self._model.measures)
        }

    @property
    def identity(self) -> sympy.Eq:
        """The identity between polynomials. With several measures, its two sides are columns."""
        identities = list(self.identities.values())
        if len(identities) == 1:
            return identities[0]
        left = sympy.ImmutableMatrix([identity.lhs for identity in identities])
        right = sympy.ImmutableMatrix([identity.rhs for identity in identities])
        return sympy.Eq(left, right, evaluate=False)

    @property
    def equalities(self) -> list[sympy.Eq]:
        """For each scalar unknown of a moment problem, a linear equation."""
        owners = enumerate(self._model.scalars, start=len(self._model.measures))
        return [sympy.Eq(self._lagrangian(owner), 0, evaluate=False) for owner, _ in owners]

    @property
    def grams(self) -> list[sympy.Matrix]:
        """A symmetric matrix of unknowns for each of the relaxation's ``matrices``.

        With sparsity there is one for each block, and with products one more for each of those.
        """
        self._require_writable()
        return [*(squares.gram for squares in self._squares), *self._prices.values()]

    @property
    def free(self) -> list[sympy.Symbol]:
        """An unknown of any sign for each equation of the relaxation that sparsity keeps."""
        self._require_writable()
        coefficients = (c for multiple in self._multiples for c in multiple.coefficients())
        return [*self._lambdas, *coefficients]

    # The unknowns

    @cached_property
    def _taken(self) -> set[str]:
        """The user's own names, of which no unknown may have one."""
        model = self._model
        variables = [v for mu in model.measures for v in mu.set.variables]
        return set(map(str, [*variables, *model.scalars, *parameters(model.symbolic.polynomials)]))

    def _stem(self, *choices: str) -> str:
        """Return the first choice that, with any index, is no name of the user's."""
        longer = (choices[0] * count for count in itertools.count(2))
        return next(
            stem
            for stem in itertools.chain(choices, longer)
            if not any(re.fullmatch(rf"{stem}([\d_].*)?", name) for name in self._taken)
        )

    @cached_property
    def _lambdas(self) -> list[sympy.Symbol]:
        """The multiplier of each equality between integrals."""
        stem = self._stem("lambda", "gamma", "theta")
        count = len(self._model.symbolic.equalities)
        if count == 1:
            return [sympy.Symbol(stem)]
        return [sympy.Symbol(f"{stem}_{j}") for j in range(1, count + 1)]

    @cached_property
    def _prices(self) -> dict[sympy.Symbol, sympy.Matrix]:
        """The multiplier Z of each inequality between integrals, by its name."""
        stem = self._stem("Z", "W")
        prices = {}
        for k, matrix in enumerate(self._model.symbolic.inequalities, start=1):
            name = sympy.Symbol(f"{stem}_{k}")
            prices[name] = symmetric(name, len(matrix))
        return prices

    @cached_property
    def _squares(self) -> list[Squares]:
        Q = self._stem("Q", "S")
        v = self._stem("v", "b", "m")
        pairs = zip(self._definition.stated, self._definition.matrices)
        return [
            Squares(block.owner, matrix, sympy.Symbol(f"{Q}_{k}"), sympy.Symbol(f"{v}_{k}"))
            for k, ((block, _), matrix) in enumerate(pairs)
            if block.owner != CONSTANT
        ]

    @cached_property
    def _multiples(self) -> list[Multiple]:
        q = self._stem("q", "p", "s")
        readers = [mu.set.core.reader for mu in self._model.measures]
        return [
            Multiple(equations, readers[equations.owner], sympy.Symbol(f"{q}_{k}"))
            for k, equations in enumerate(self._definition.multiples, start=1)
        ]

    def _require_writable(self) -> None:
        entries = sum(m.size * (m.size + 1) // 2 for m in self._definition.matrices)
        count = entries + self._definition.count_equalities()
        if count > MAX_UNKNOWNS:
            raise TooLargeError(
                f"the dual has {count:,} unknowns, too many to write in sympy; print it to see its "
                "form, or lower the order"
            )

    # The Lagrangian

    def _lagrangian(self, owner: int) -> sympy.Expr:
        """Return a measure's integrand in the Lagrangian, a scalar's factor, or the constant."""
        return self._part(self._model.symbolic.objective, owner) + self._priced(owner)

    def _priced(self, owner: int) -> sympy.Expr:
        """Return what the constraints between integrals add to that."""
        program = self._model.symbolic
        terms = []
        for multiplier, form in zip(self._lambdas, program.equalities):
            # For a maximum, the sign makes lambda the bound itself, and not its negative.
            terms.append(multiplier * (-self._model.sign * self._part(form, owner)))
        for Z, matrix in zip(self._prices.values(), program.inequalities):
            forms = itertools.chain(*matrix)
            terms += [z * -self._part(form, owner) for z, form in zip(Z, forms)]
        return sympy.Add(*terms)

    def _part(self, form: Form, owner: int) -> sympy.Expr:
        """Write one owner's part of a form."""
        if owner not in form:
            return sympy.S.Zero
        if 0 <= owner < len(self._model.measures):
            return self._model.measures[owner].set.core.reader.write(form[owner])
        return write_number(form[owner].constant_term, form[owner].origin)

    # Display

    def text(self, full: bool = False) -> str:
        """Write the program, with its sums of squares as v' Q v; abridged unless ``full``."""
        notation = Text(full)
        lines = [f"Sum-of-squares program of order {self._definition.options.order}"]
        lines += [f"{self.sense} {notation.shortened(self.objective)}", "subject to"]
        lines += [f"  {line}" for line in self._constraints(notation)]
        legend = self._legend(notation)
        if legend:
            lines += ["where", *(f"  {line}" for line in legend)]
        return "\n".join(lines)

    def latex(self, full: bool = False) -> str:
        """Write the same in LaTeX, for math mode."""
        notation = Latex(full)
        objective = notation.shortened(self.objective)
        constraints = self._constraints(notation)
        return layout.program(self.sense, objective, constraints, self._legend(notation))

    def _constraints(self, notation: Text) -> list[str]:
        """Write the identities, the equations, and which matrices are semidefinite."""
        measures = len(self._model.measures)
        identities = (self._identity_line(owner, notation) for owner in range(measures))
        equations = (f"{notation.shortened(equality.lhs)} = 0" for equality in self.equalities)
        sizes = {squares.Q: squares.matrix.size for squares in self._squares}
        sizes |= {name: Z.rows for name, Z in self._prices.items()}
        cones = (notation.in_cone(name, size) for name, size in sizes.items())
        return [
            *notation.abridged(identities, measures, "identities"),
            *notation.abridged(equations, len(self._model.scalars), "equations"),
            notation.comma.join(notation.abridged(cones, len(sizes))),
        ]

    def _identity_line(self, owner: int, notation: Text) -> str:
        """Write one measure's identity."""
        terms = []
        for kind in (self._squares, self._multiples):
            own = [term for term in kind if term.owner == owner]
            terms += notation.abridged((term.term(notation) for term in own), len(own), "terms")
        # The objective comes first, and a long one must not crowd out the multipliers.
        parts = (self._part(self._model.symbolic.objective, owner), self._priced(owner))
        left = [notation.shortened(part) for part in parts if part != 0]
        return f"{typeset.added(left)} = {typeset.added(terms)}"

    def _legend(self, notation: Text) -> list[str]:
        """Say what each v, each q and each new variable stands for."""
        named = [squares for squares in self._squares if squares.has_legend]
        vectors = (squares.legend(notation) for squares in named)
        polynomials = (multiple.legend(notation) for multiple in self._multiples)
        return [
            *notation.abridged(vectors, len(named), "vectors"),
            *notation.abridged(polynomials, len(self._multiples), "polynomials"),
            *rewriting_lines(self._model, notation),
        ]

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"Dual(order={self._definition.options.order}, measures={self._model.names})"

    def _repr_latex_(self) -> str:
        return layout.displayed(self.latex())
