"""The two saved formats of certificates, both JSON.

A file may come from anyone. Reading it evaluates nothing and believes nothing: it only makes sure
that the records have the shapes which the verifiers assume.

``sealed``, ``reading``
    What the formats share: the name, version and checksum; fractions, and the error for a file.
``orthant``, ``witnesses``, ``records``
    ``cpcone-certificate``, a claim about a matrix. These files must not import sympy.
``polynomials``, ``shapes``, ``constants``
    ``polymoment-certificate``, bounds on a polynomial problem, with the statement that it is from.
"""
