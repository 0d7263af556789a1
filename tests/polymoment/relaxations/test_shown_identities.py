"""Which proofs are shown as one identity."""

from unittest.mock import Mock

import pytest

from polymoment.judge.polynomials import statements as st
from polymoment.relaxations.shown_identities import is_identity


@pytest.mark.parametrize(
    ("kinds", "expected"),
    [
        ([st.Narrow, st.Cut, st.Identity], True),
        ([], False),
        ([st.Split, st.Identity, st.Identity], False),
        ([st.Lift, st.Identity], False),
        ([st.Narrow, st.Critical], False),
        ([st.Narrow, st.CopositiveIdentity], False),
    ],
)
def test_only_one_case_that_a_putinar_identity_ends_is_shown(kinds, expected):
    assert is_identity([Mock(spec=kind) for kind in kinds]) == expected
