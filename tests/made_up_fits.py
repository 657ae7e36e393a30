"""Fits made from formulas, for testing their files and figures without a solve."""

import numpy as np

from wavecurrent.base.fit_data import Comparison, FitData, FittedMap, FittedNumber


def comparison(x, y=0.0, states=0, units="m", size=1.0):
    """A hump at x = 290, which the model has at half its height before the fit."""
    x, y, states = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float), states)
    truth = size * (0.2 + np.exp(-(((x - 290) / 70) ** 2))) * (1 + y / 600) * (1 + states % 7 / 9)
    sigma = np.full(len(x), 0.05 * size)
    measured = truth + sigma * np.random.default_rng(1).normal(size=len(x))
    lines = np.arange(len(x)) + 2
    return Comparison(units, lines, states, x, y, measured, sigma, truth / 2, truth)


def fitted_maps(centres, bed):
    """A bar that the first guess lacks, and a rough patch."""
    x, y = centres[:, 0], centres[:, 1] if centres.shape[1] == 2 else 150.0
    bump = np.exp(-(((x - 250) / 40) ** 2) - ((y - 150) / 90) ** 2)
    slope = 1e-5 * bump * (x - 260)
    z0 = np.full(len(x), 1e-3)
    return {
        "bed": FittedMap(bed - 0.4 * bump, bed, slope, 0.5, 40.0),
        "drag.z0": FittedMap(z0, z0 * 4**bump, -1e5 * slope, 1.0, 60.0),
    }


def make_fit(**changes):
    """Two numbers that are fitted to two columns along a line, unless `changes` say otherwise."""
    x = np.linspace(40, 340, 7)
    gamma, height = "waves.breaking.gamma", "waves.hrms"
    arguments = {
        "misfit_before": 412.5,
        "misfit_after": 6.25,
        "columns": {"hs": comparison(x), "vbar": comparison(x[2:], units="m/s", size=0.4)},
        "values": {gamma: FittedNumber(0.52, 0.013, 0.4), height: FittedNumber(1.1, None, 1.0)},
        "correlations": {gamma: {gamma: 1.0, height: -0.3}, height: {gamma: -0.3, height: 1.0}},
        "history": (412.5, 40.0, 7.5, 6.25),
    }
    return FitData(**(arguments | changes))
