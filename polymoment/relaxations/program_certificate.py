"""The certificate of a sum-of-squares program.

Its proof is about a moment problem: the program's dual, or its alternative. This class reads that
proof in the program's own terms, as ``judge.derivation.duality`` justifies.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import sympy

from polymoment.algebra.rationals import INF
from polymoment.relaxations.certificate import Certificate
