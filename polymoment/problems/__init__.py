"""The calls that users make, and their results.

Each call goes the same way: it reads the user's input into a statement, lets a search offer
evidence to a ledger, and reads the result off that ledger. Nothing here searches or checks.

=================  ==========================================================
optimization.py    ``minimize``, ``maximize`` and ``relaxation``
generalised.py     ``MomentProblem``, which optimises over measures
sos_programs.py    ``SOSProgram``, with its result in sos_result.py
existence.py       ``find_measure``
nearest.py         ``nearest_measure``
roots.py           ``real_roots``
volumes.py         ``volume``, with volume_problems.py and cells.py
loaded.py          ``load_problem``, and the ``Problem`` that it returns
results.py         the classes of the results
=================  ==========================================================
"""
