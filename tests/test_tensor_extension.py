"""The example of a whole extension, on planted tensors and on false evidence."""

import runpy
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np
import pytest

import polymoment as pm

EXAMPLE = runpy.run_path(str(Path(__file__).parent.parent / "examples/tensor_extension.py"))
decide, Evidence = EXAMPLE["decide"], EXAMPLE["Evidence"]


def powers(vectors, order):
    return sum(reduce(np.multiply.outer, [v] * order) for v in np.array(vectors))


@pytest.mark.parametrize("order", [3, 4])
def test_a_decomposition_multiplies_out(order, tmp_path):
    T = powers([[0.1, 0.7, 0], [0, 0.3, 1.1]], order)
    verdict, _, evidence = decide(T)
    assert verdict == "yes"
    evidence.save(tmp_path / "yes.json")
    loaded = Evidence.load(tmp_path / "yes.json")
    assert np.min(loaded.vectors) >= 0 and np.allclose(powers(loaded.vectors, order), T)
    assert loaded.verify(T) and not loaded.verify(2 * T)
    assert not replace(loaded, vectors=loaded.vectors[1:]).verify()
    assert not replace(loaded, vectors=(-np.array(loaded.vectors)).tolist()).verify()
    with pytest.raises(pm.CertificateError, match="wrong length"):
        Evidence.from_json(replace(loaded, vectors=[[1.0]]).to_json())


def test_a_refutation_holds_only_for_its_tensor():
    T = powers([[1, 2], [2, -1], [2, 1]], 4)
    verdict, _, evidence = decide(T)
    assert verdict == "no" and T.min() > 0
    loaded = Evidence.from_json(evidence.to_json())
    assert loaded.verify(T)
    assert not replace(loaded, tensor=powers([[1, 2]], 4).tolist()).verify()


def test_too_little_time_leaves_it_undecided():
    verdict, reason, evidence = decide(powers(np.eye(6) + 1, 4), time_limit=1e-3)
    assert (verdict, evidence) == ("undecided", None) and "time" in reason


def test_a_tensor_must_be_symmetric():
    with pytest.raises(pm.InputError, match="symmetric"):
        decide(np.arange(8).reshape(2, 2, 2))
