"""The judge: all that a referee has to read. It imports no search, and computes in rationals.

``statements`` says what problems and evidence are, ``arithmetic`` how they are evaluated, and
``verify`` when a proof holds. It relies on ``bounds`` with ``squares``, on ``points``, and on
``critical`` with ``roots``. ``finite`` lists the points of a finite set. ``limits`` only refuses
what is too large to check.
"""
