"""The five examples of Zhou and Fan's "Interiors of completely positive cones"."""

import numpy as np
from scipy.linalg import circulant

import cpcone_ext as cp

A51 = [[1, 1, 0, 0, 1], [1, 2, 1, 0, 0], [0, 1, 2, 1, 0], [0, 0, 1, 2, 1], [1, 0, 0, 1, 6]]
A52 = circulant([2, 1, 0, 0, 0, 0, 1])
A53 = [
    [2, 1, 1, 1, 1, 2],
    [1, 2, 3, 1, 1, 1],
    [1, 3, 6, 4, 1, 1],
    [1, 1, 4, 11, 3, 1],
    [1, 1, 1, 3, 9, 3],
    [2, 1, 1, 1, 3, 3],
]
# The paper prints a 2 in row 2, column 1; its own decomposition shows that the entry is 1.
A62 = [[2, 1, 1, 1, 2], [1, 2, 2, 1, 1], [1, 2, 6, 5, 1], [1, 1, 5, 6, 2], [2, 1, 1, 2, 3]]

np.set_printoptions(precision=4, suppress=True)
for name, A, form, verdict in [
    ("5.1", A51, "standard", "outside"),
    ("5.2", A52, "standard", "boundary"),
    ("5.3", A53, "standard", "interior"),
    ("6.1", A53, "dickinson", "interior"),
    ("6.2", A62, "dickinson", "interior"),
]:
    result = cp.classify(A, method="moment", form=form)
    assert result.verdict == verdict and result.certificate.verify(A)
    print(f"Example {name}: {result.verdict}")
    for step in result.steps:
        print(f"  k = {step.order}: lambda = {step.value:.7f}, ranks {step.ranks}")
    if result.is_cp:
        assert np.abs(result.factor @ result.factor.T - A).max() < 1e-9
        for weight, atom in zip(result.weights, result.atoms):
            print(f"  rho = {weight:7.4f}, b = {atom}")
    else:
        print(f"  the copositive X of (D1), with <A, X> = {(result.witness * A).sum():.7f}:")
        print(result.witness)
