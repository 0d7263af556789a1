"""Say in words how the problem that a solver receives differs from the textbook's relaxation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from polymoment.algebra.frame import Frame
from polymoment.assembly.build import Assembled
from polymoment.assembly.options import Sparsity
from polymoment.relaxations.notation import Text
from polymoment.rewriting.modelling import Model


def reductions(model: Model, frames: Sequence[Frame], assembled: Assembled) -> list[str]:
    """Return one line for each reduction: those of each measure, and then those of the whole."""
    lines: list[str] = []
    for owner, frame in enumerate(frames):
        lines += _of_coordinates(model, owner, frame, assembled)
        lines += _of_blocks(model, owner, frame, assembled)
    lines += _of_the_whole(assembled)
    return lines


def _of_coordinates(model: Model, owner: int, frame: Frame, assembled: Assembled) -> Iterator[str]:
    """Describe the frame and the basis in which a measure's moments are taken."""
    name = model.names[owner]
    variables = model.measures[owner].set.variables
    if frame.solved:
        solved = [str(variables[own.variable]) for own in frame.solved]
        yield f"linear equalities of {name}: solved for {_listed(solved)}"
    if frame.moved:
        changes = [f"{variables[i]} = {frame.centre[i]} + {frame.scale[i]} u" for i in frame.moved]
        yield f"scaling of {name}: {_listed(changes)}"
    basis = assembled.bases[owner]
    if basis:
        kinds = [f"{own.name} in {variables[i]}" for i, own in zip(frame.free, basis.families)]
        yield f"basis of {name}: {', '.join(kinds)}"


def _of_blocks(model: Model, owner: int, frame: Frame, assembled: Assembled) -> Iterator[str]:
    """Describe the blocks that a measure has gained, and how its blocks are split."""
    name = model.names[owner]
    K = model.measures[owner].set
    plan = assembled.plan
    added = len(plan.regions[owner].inequalities) - len(K.core.symbolic.inequalities)
    if added:
        yield f"products of linear constraints of {name}: {added} added"
    if len(plan.cliques[owner]) > 1:
        groups = []
        for clique in plan.cliques[owner]:
            members = ", ".join(str(K.variables[frame.free[j]]) for j in clique)
            groups.append("{" + members + "}")
        yield f"correlative sparsity of {name} (may weaken the bound): {_listed(groups)}"
    flipped = sum(1 for character in plan.symmetries[owner].characters if character)
    if flipped:
        yield f"sign symmetry of {name}: flips act on {flipped} variables"


def _of_the_whole(assembled: Assembled) -> Iterator[str]:
    """Describe the reductions that belong to no single measure."""
    planned = assembled.plan.blocks
    if assembled.options.sparsity == Sparsity.TERM:
        yield f"term sparsity (may weaken the bound): {len(planned)} blocks"
    if assembled.echelon.solved:
        yield f"quotient by equalities: {len(assembled.echelon.solved)} unknowns solved for"
    planned_rows = sum(len(block.rows) for block in planned)
    dropped = planned_rows - sum(len(block.rows) for block in assembled.blocks)
    if dropped:
        yield f"Newton polytope: {dropped} rows that no certificate can use are dropped"


def _listed(items: Sequence[str]) -> str:
    """Join items by commas, or the first of many."""
    return ", ".join(Text().abridged(items, len(items)))
