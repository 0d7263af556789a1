"""Decide copositivity at any order: by the form's structure first, and then by a tree of cases.

The form is split into the blocks that its negative entries connect. Each block meets these
arguments, the cheapest first:

1. It may be semidefinite.
2. A local search may find a violating vector.
3. Its graph may have no clique that is large enough to violate.
4. A nonnegative vector in its kernel may allow rows to be eliminated.
5. Branch and bound, with cuts and squares, decides whatever is left.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from polymoment.algebra import rationals
from polymoment.algebra.arrays import EPSILON, Bools, Floats
from polymoment.clock import in_time
from polymoment.errors import Invalid
from polymoment.judge.orthant.statements import Node, Part, Rule, Table, Tree
from polymoment.judge.orthant.trees import complement
from polymoment.orthant import graphs, sphere
from polymoment.orthant.copositive import pivots, semidefinite
from polymoment.orthant.copositive.cliques import Clique, clique_tree
from polymoment.orthant.copositive.form import Form, Violated, check_size, rounded_multiple
from polymoment.orthant.copositive.pivots import Case
from polymoment.orthant.copositive.semidefinite import Obstacle
from polymoment.orthant.cost import afford

#: Eigenvalues below this are zero, as far as floats can tell.
KERNEL = 1e-12
#: So are the entries of their eigenvectors below this.
KERNEL_ENTRY = 1e-6
#: The cuts that a case may take grow by this factor whenever squares fail,
GROWTH = 1.3
#: and fall by this one when they succeed. That follows the better method within a factor of two.
RELIEF = 4
#: They stay below this many for each row, so that the nodes of one attempt fit in memory.
MAX_EFFORT = 1000
#: Most trees end within so many splits, and so pay for no second descent.
FIRST_SPLITS = 4
#: The diagonal gets this share of any room, so that rows with Y_ij^2 = Y_ii Y_jj are not joined.
OWN_SHARE = 1 / 4


def prove(Y: Table, rng: np.random.Generator) -> list[Part | Tree]:
    """Propose the parts of a proof that a form is copositive, or raise ``Violated``.

    The form's diagonal must be of size one. There is a part for each set of rows that negative
    entries connect, since the nonnegative entries between two such sets do no harm. Raises
    ``TooLargeError`` if a part would not fit in a certificate.
    """
    is_negative = np.array([[entry < 0 for entry in row] for row in in_time(Y)])
    if is_negative.diagonal().any():
        raise Violated({int(is_negative.diagonal().argmax()): 1})
    components = [rows.tolist() for rows in graphs.components(is_negative)]
    return [_prove_component(Y, rows, rng) for rows in sorted(components, key=len)]


def with_room(Y: Table, room: float, rows: Bools) -> Table:
    """Raise the entries between the marked rows by ``room``, and their diagonal by less."""
    off_diagonal = rationals.rational(room)
    on_diagonal = rationals.rational(room * OWN_SHARE)
    marked = np.flatnonzero(rows).tolist()
    raised = [list(row) for row in Y]
    for i in in_time(marked):
        for j in marked:
            raised[i][j] += on_diagonal if i == j else off_diagonal
    return raised


def _prove_component(Y: Table, rows: list[int], rng: np.random.Generator) -> Part | Tree:
    """Prove one principal block, or raise ``Violated`` with a vector in the whole form's rows."""
    if len(rows) == 1:
        return Part(rows)
    block = [[Y[i][j] for j in rows] for i in in_time(rows)]
    form = Form(block)
    try:
        nodes = _by_structure(form, rng)
        if nodes is not None:
            return Tree(rows, nodes)
        eliminated = kernel_support(form.values)
        nodes = _by_elimination(block, eliminated, rng)
        if nodes is not None:
            return Tree(rows, nodes, eliminated)
        return Tree(rows, branch_and_bound(form, rng))
    except Violated as found:
        raise Violated({rows[i]: entry for i, entry in found.vector.items()}) from None


def _by_structure(form: Form, rng: np.random.Generator) -> list[Node] | None:
    """Try the first three arguments. Return their proof, raise ``Violated``, or return None."""
    node = semidefinite.by_rank(form)
    if node is not None:
        return [node]

    _descend(form, rng)

    found = clique_tree(form.graph, form.safe)
    if not isinstance(found, Clique):
        return found
    # Motzkin and Straus's form is least at equal weights on a largest clique, at unit diagonal.
    diagonal = form.values.diagonal()[list(found.vertices)]
    form.try_vector(found.vertices, rounded_multiple((diagonal + EPSILON) ** -0.5).tolist())
    return None


def _descend(form: Form, rng: np.random.Generator) -> None:
    """Minimise the form from random starts, and raise ``Violated`` if it turns negative."""
    lowest = sphere.local_minima(form.values, rng)[:, 0]
    x = sphere.polished(form.values, lowest)
    form.try_vector(range(len(x)), rounded_multiple(x).tolist())


def kernel_support(values: Floats) -> list[int]:
    """Return the support of a vector z >= 0 in a form's kernel, or nothing if none is seen.

    The candidate is the projection of the vector of ones onto the kernel.
    """
    afford(len(values))
    eigenvalues, vectors = np.linalg.eigh(values)
    kernel = vectors[:, np.abs(eigenvalues) < KERNEL]
    z = kernel @ kernel.sum(axis=0)
    if z.min() <= -KERNEL_ENTRY:
        return []
    return np.flatnonzero(z > KERNEL_ENTRY).tolist()


def _by_elimination(Y: Table, rows: Sequence[int], rng: np.random.Generator) -> list[Node] | None:
    """Prove the Schur complement of some rows copositive, or return None.

    The form is that complement plus squares, so this is enough for any rows. For the support of a
    kernel vector z >= 0 it loses nothing either: adding a multiple of z to x changes no value, so
    those entries of x may as well have any sign.
    """
    if not rows:
        return None
    try:
        rest = complement(Y, rows)
        if not rest or any(row[i] <= 0 for i, row in enumerate(rest)):
            return None
        form = Form(rest)
        return _by_structure(form, rng) or branch_and_bound(form, rng)
    except (Invalid, Violated):  # The kernel was only seen in floats, so this refutes nothing.
        return None


def branch_and_bound(form: Form, rng: np.random.Generator) -> list[Node]:
    """Exclude every case, or raise ``Violated``.

    A case gets cuts for about as long as an attempt at squares takes, then such an attempt, and if
    both fail it is split. Squares fail around a zero of the form, and on a block like Horn's.
    Splitting on a row of that obstacle leaves one case without it, and one with more rows inside.

    The tree is slow to reach a violating vector in a narrow valley that the first descent has
    missed. So the descent is repeated whenever the number of splits has doubled.
    """
    n = len(form.values)

    @lru_cache(maxsize=n)  # A case that takes a row inside often keeps the same rows in all.
    def by_squares(rows: tuple[int, ...]) -> Node | Obstacle:
        return semidefinite.by_squares(form, list(rows))

    nodes: list[Node] = []
    cases = [Case(inside=[], free=np.ones(n, dtype=bool))]
    effort = 1.0  # The cuts that a case may take, for each of its rows.
    splits = 0
    next_descent = FIRST_SPLITS
    while cases:  # Each turn adds a node.
        check_size(nodes)
        case = cases.pop()
        rows = sorted([*case.inside, *np.flatnonzero(case.free).tolist()])
        cuts = pivots.subtree(form, case, int(effort * len(rows)))
        if cuts is not None:
            nodes += cuts
            continue
        found = by_squares(tuple(rows))
        if isinstance(found, Obstacle):
            effort = min(effort * GROWTH, MAX_EFFORT)
            # Only a free row can be split on. Take the one with most weight in the obstacle.
            weights = np.where(case.free[rows], found.row_sums, -np.inf)
            row = rows[weights.argmax()]
            nodes.append(Node([row], Rule.LATER, ()))
            cases += _split(form, case, row)
            splits += 1
            if splits == next_descent:
                _descend(form, rng)
                next_descent *= 2
        else:
            effort = max(effort / RELIEF, 1)
            nodes.append(found)
    return nodes


def _split(form: Form, case: Case, row: int) -> list[Case]:
    """Return the case of the sets that hold a free row, and that of the sets that do not."""
    others = case.free.copy()
    others[row] = False
    return [Case([*case.inside, row], others & form.graph[row]), Case(case.inside, others)]
