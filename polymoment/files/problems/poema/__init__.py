"""The JSON format of the POEMA database, as the Julia package PMO.jl reads and writes it.

To minimise 3 x y^2 subject to 1 - x^2 >= 0::

    {"type": "polynomial", "variables": ["x", "y"],
     "objective": {"set": "inf", "polynomial": {"terms": [[3, [1, 2], [1, 2]]]}},
     "constraints": [{"set": ">=0", "polynomial": {"terms": [[1], [-1, [2], [1]]]}}]}

The objective and each constraint is an *entry*, whose "set" says which it is. A term lists its
coefficient, its exponents and the numbers of their variables. A problem of the type "moment" has
"moments" in place of "polynomial", and a measure's number after each coefficient.

``reader`` reads what both types share, and ``polynomial_problems`` and ``moment_problems`` the
rest. ``writer`` is their inverse.
"""
