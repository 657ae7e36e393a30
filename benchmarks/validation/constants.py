"""Fits the constants of the default laws to all the sites, and again with each site left out."""

from multiprocessing import get_context
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from validation import predictions
from validation.laboratory_sets import DELTA_FLUME
from validation.records import HEIGHT, LONGSHORE, SET_UP, UNDERTOW
from wavecurrent import JanssenBattjes, WaveCurrentDrag
from wavecurrent.forms.closures.kpp import DEFAULT_MIXING
from wavecurrent.forms.closures.wave_current_drag import WAVE_FORMS
from wavecurrent.forms.waves.roller import SLOPE_GAIN

TARGETS = {HEIGHT: 0.10, LONGSHORE: 0.25, UNDERTOW: 0.35}
RISE = 0.7  # an error of this share in the Delta Flume's set-up costs as much as a target
PULL = 0.1  # of the logarithm of each constant, toward a value like those of the literature
RECORDS, LAYERS = 10, 10  # at most, of each series; and for the fits' runs
STEP, EVALUATIONS = 0.03, 4


class Constant(NamedTuple):
    meaning: str
    prior: float
    default: float


CONSTANTS = {
    "waves.breaking.gamma.least": Constant("Breaker index of swell", 0.39, JanssenBattjes._law[0]),
    "waves.breaking.gamma.span": Constant("Its rise with steepness", 0.56, JanssenBattjes._law[1]),
    "waves.roller.sin_beta.span": Constant("Gain of the roller's slope", 0.4, SLOPE_GAIN),
    "drag.z0.forms": Constant("Bed forms of short waves, in d50", 150, WAVE_FORMS),
    "drag.layer_scale": Constant("`drag.layer_scale`", 1, WaveCurrentDrag().layer_scale),
    "mixing.breaking_coefficient": Constant(
        "`mixing.breaking_coefficient`", 0.03, DEFAULT_MIXING.breaking_coefficient
    ),
    "mixing.wall_height": Constant("`mixing.wall_height`", 0.1, DEFAULT_MIXING.wall_height),
}
_TRANSECTS = []  # of a worker: for each set, the model of each series


def fitted_sets(data):
    return [s.thinned(RECORDS) for s in predictions.all_sets(data) if s.is_fitted]


def fit_all(data, processes):
    """The constants, by the site that was left out; by None, those of all the sites."""
    sets = fitted_sets(data)
    with get_context("spawn").Pool(processes, _build, (data,)) as pool:
        found = {None: _fit(pool, sets, None, [c.default for c in CONSTANTS.values()])}
        for site in dict.fromkeys(s.site for s in sets):
            found[site] = _fit(pool, sets, site, found[None].values())
    return found


def _fit(pool, sets, left_out, start):
    kept = [number for number, s in enumerate(sets) if s.site != left_out]
    start = np.log(list(start))

    def residuals(*moves):
        found = pool.starmap(_predict, [(kept, start + move) for move in moves], chunksize=1)
        used = [sets[number] for number in kept]
        return [_residual(used, values, start + m) for values, m in zip(found, moves, strict=True)]

    def jacobian(move):
        here, *beside = residuals(move, *(move + STEP * np.eye(len(move))))
        return np.nan_to_num((np.array(beside) - here).T / STEP)

    best = least_squares(
        lambda move: residuals(move)[0], 0 * start, jacobian, ftol=2e-3, max_nfev=EVALUATIONS
    )
    found = dict(zip(CONSTANTS, np.exp(start + best.x).tolist(), strict=True))
    print(
        f"Without {left_out}:" if left_out else "All sites:", *(f"{v:.3g}" for v in found.values())
    )
    return found


def _residual(sets, values, logarithms):
    """Its sum of squares is that of the mean errors over their targets, and two penalties."""
    parts = [PULL * (logarithms - np.log([c.prior for c in CONSTANTS.values()]))]
    pairs = [predictions.pairs(*both) for both in zip(sets, values, strict=True)]
    for quantity, target in TARGETS.items():
        for share, pair in zip(predictions.shares(sets, quantity), pairs, strict=True):
            if share:
                model, measured = pair[quantity]
                misfit = (model - measured) / np.linalg.norm(measured)
                parts.append(misfit * np.sqrt(share / target / np.linalg.norm(misfit)))
    for data_set, pair in zip(sets, pairs, strict=True):
        if data_set.site == DELTA_FLUME:
            model, measured = pair[SET_UP]
            parts.append([(model[-1] / measured[-1] - 1) / RISE])
    return np.concatenate(parts)


def _build(data):
    settings = predictions.Settings({"mesh.layers": LAYERS})
    for data_set in fitted_sets(data):
        _TRANSECTS.append([predictions.Transect(s, data, settings) for s in data_set.series])


def _predict(kept, logarithms):
    constants = dict(zip(CONSTANTS, np.exp(logarithms), strict=True))
    return [[v for model in _TRANSECTS[n] for v in model.predict(constants)] for n in kept]
