"""The derivatives of the updates that NumPy makes."""

import numpy as np
import pytest

from wavecurrent.discrete.array_rules import ArrayRule, OverLayers, RunningMaximum


@pytest.mark.parametrize("shape", [(5, 4), (5, 4, 3)])
@pytest.mark.parametrize(
    "rule", [ArrayRule(), OverLayers(np.arange(16.0).reshape(4, 4)), RunningMaximum()]
)
def test_a_rule_has_its_own_slope_and_that_slopes_transpose(rule, shape):
    at, change, weights = np.random.default_rng(0).normal(size=(3, *shape))
    tangent = rule.tangent(at, change)
    assert tangent == pytest.approx((rule(at + 1e-6 * change) - rule(at - 1e-6 * change)) / 2e-6)
    assert np.vdot(weights, tangent) == pytest.approx(np.vdot(rule.transpose(at, weights), change))
