"""Sum-of-squares programs."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

import sympy

from polymoment.assembly.memory import MEMORY_LIMIT
from polymoment.model.expressions import as_expression
from polymoment.model.relations import listed
from polymoment.problems.results import SHOWN, Result, Status, user_bounds
from polymoment.relaxations.certificate import certificate_of, Certificate
from polymoment.relaxations.relaxation import checked_options
from polymoment.rewriting.sos_programs import read_program
from polymoment.search.ledger import GAP
from polymoment.search.moments import programs
from polymoment.search.strategy import pursue
from polymoment.settings import TIME_LIMIT, Settings, limited
from polymoment.algebra.rationals import above

@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SOSResult(Result):
    lower_bound: float = field(metadata=SHOWN)
    upper_bound: float = field(metadata=SHOWN)
    solution: dict

class SOSProgram:
    def __init__(self, *, minimize=None, maximize=None, subject_to=()):
        sign = 1 if maximize is None else -1
        objective = minimize if maximize is None else maximize
        self.has = objective is not None
        self.posed = read_program(as_expression(0 if objective is None else objective), listed(subject_to), sign)

    def solve(self, order=None, solver=None, time_limit=60, sparsity="dense"):
        settings = Settings(solver, order, time_limit)
        model = self.posed.dual.model_by_pieces
        options = checked_options(model, order, sparsity, False, True, MEMORY_LIMIT)
        ledger = programs.Program(model, self.posed.alternative.model_by_pieces, settings, options, GAP, self.has)
        pursue(ledger, ledger, programs.STRATEGIES)
        found = ledger.proved()
        lo, up = user_bounds(model.sign, ledger.lower, math.inf if found is None else above(found.value))
        status = "undecided"; cert=None; sol={}
        if ledger.has_solution:
            status = "optimal" if ledger.closing() else "feasible"
            cert = Certificate(ledger.whole_proof, model.measures, ledger.source, None, replace(model.derivation, statement=self.posed.statement))
            sol = dict(zip(self.posed.unknowns, map(sympy.Rational, ledger.proof.multipliers.equalities)))
        elif ledger.alternative.is_settled:
            status = "infeasible"
            m = ledger.alternative.model
            cert = Certificate(ledger.alternative.whole_proof, m.measures, None, None, replace(m.derivation, statement=self.posed.statement, by_alternative=True))
        return SOSResult(status=status, reason=ledger.reason(), lower_bound=lo, upper_bound=up, solution=sol, certificate=cert, steps=tuple(ledger.steps))
