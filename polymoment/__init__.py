"""Truncated K-moment problems: sympy polynomials in, checked atoms and certificates out."""

from lazy_loader import attach_stub

# Names are imported on first use, so that a simple call never pays for sympy or PICOS.
# __init__.pyi lists them.
__getattr__, __dir__, __all__ = attach_stub(__name__, __file__)
