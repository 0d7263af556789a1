"""One relaxation of a moment problem: to inspect, to export and to solve.

- ``relaxation`` is the object that the user holds, after ``choices`` has checked its arguments. It
  shows its ``definition``, its ``rewritten_sets`` and its ``reductions``, with ``labelled``
  matrices, in the ``notation`` of text or of LaTeX.
- ``dual`` is its sum-of-squares program, with ``dual_terms``. ``export`` states it in PICOS.
- ``solved`` is what a solver has made of it, as the searches see that. ``proposals`` turns its dual
  into evidence, and ``claims`` submits that to the judge.
- ``solution`` is the same, as the user sees it. It has ``solved_moments``, and a ``completion`` of
  those that were dropped.
- ``certificate`` is a proof as the user sees it, and ``exact_bounds`` makes its identity exact:
  in the stated constraints (``plain_identities``), and with short numbers (``short_identities``,
  ``unknown_identities``). ``program_certificate`` is that of a sum-of-squares program.
- ``shown_identities`` finds a proof's identity, and ``terms`` writes it out with the help of
  ``division`` and ``unexpanded``. ``certificate_formulas`` typesets it for a notebook.
"""
