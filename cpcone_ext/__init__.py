"""Is a symmetric matrix outside the completely positive cone, on its boundary, or inside?"""

from lazy_loader import attach_stub

# Names are imported on first use, so that a simple verdict never pays for sympy or PICOS.
# __init__.pyi lists them.
__getattr__, __dir__, __all__ = attach_stub(__name__, __file__)
