"""All that a referee reads: what is claimed, what counts as evidence, and when that is a proof.

The searches elsewhere in polymoment work in floats and only offer evidence. The code here accepts
or rejects it, in exact arithmetic, and imports no search. So a fault in a search can lose an
answer, but only a fault in this folder can make a wrong one pass.

Read it in this order. Each folder relies only on those before it, and its own ``__init__.py``
orders its files.

1. ``rules.py``. Every condition of a proof is a call of ``require``, with the message that a
   false proof gets.
2. ``orthant/`` checks claims about one symmetric matrix: that it is copositive, or completely
   positive, or neither. For a certificate of ``cpcone_ext``, this and ``formats/`` are all.
3. ``polynomials/`` checks bounds on the minimum of a polynomial problem, over points or measures.
4. ``statement/`` is the exact language of what the user typed, with unions, absolute values,
   roots and angles.
5. ``derivation/`` turns such a statement into a polynomial problem by a few named rules. A
   certificate is valid if its proof holds, and is about the problem that these rules give.
6. ``formats/`` writes all this as JSON. On reading it checks the shapes that the verifiers assume.

Two files can be skipped, with every call into them: ``orthant/work.py`` and
``polynomials/limits.py``. They refuse a proof that would cost too much to check, and can make none
pass. The same goes for ``check_time`` and ``in_time``, which only look at the clock.
"""
