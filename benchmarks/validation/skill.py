"""Runs every set under the defaults, under those of release 0.1, and with its site left out."""

import pickle
from multiprocessing import get_context

import numpy as np

from validation import constants, predictions
from validation.predictions import Settings
from validation.records import HEIGHT, LONGSHORE, QUANTITIES, SET_UP, UNDERTOW
from validation.solving import error

LEFT_OUT, DEFAULTS, RELEASE = KINDS = "site left out", "defaults", "release 0.1"
# Pairs of runs that should agree, and the records of each series on which they are compared.
PAIRS = {
    "10 layers and 40": ({"mesh.layers": 10}, {"mesh.layers": 40}),
    "`drag.reference_height` of 1% and 5%": tuple(
        {"mesh.layers": 40, "drag.reference_height": share} for share in (0.01, 0.05)
    ),
}
PAIRED_RECORDS = 3
OUTSIDE_SURF = 65  # m: LIP's outermost current meter


class Skill:
    """`values[kind][n]` is what the model has at the gauges of `sets[n]`."""

    def __init__(self, data, out, *, reuse=False, processes=1):
        out.mkdir(parents=True, exist_ok=True)
        self.sets = predictions.all_sets(data)
        self.fits = _kept(out / "fits", reuse, constants.fit_all, data, processes)
        jobs = {}
        for n, data_set in enumerate(self.sets):
            jobs[DEFAULTS, n] = data_set, Settings()
            jobs[RELEASE, n] = data_set, Settings({"version": 1})
            if data_set.series[0].keys["mesh.kind"] == "transect":
                jobs[LEFT_OUT, n] = data_set, Settings(constants=self.fits[data_set.site])
            for p, pair in enumerate(PAIRS.values()) if data_set.is_fitted else ():
                for side, keys in enumerate(pair):
                    jobs[f"pair {p} {side}", n] = data_set.thinned(PAIRED_RECORDS), Settings(keys)
        order = sorted(jobs, key=lambda job: self.sets[job[1]].is_fitted)  # the long ones first
        tasks = []
        for kind, n in order:
            path = out / f"{n}_{self.sets[n].folder}_{kind}".replace(" ", "_").replace(".", "")
            data_set, settings = jobs[kind, n]
            tasks.append((path, reuse, predictions.predict, data_set, data, settings, path))
        with get_context("spawn").Pool(processes, maxtasksperchild=8) as pool:
            self.values = dict(zip(order, pool.starmap(_kept, tasks, chunksize=1), strict=True))
        for n, data_set in enumerate(self.sets):
            if data_set.site not in self.fits:  # no fit has seen it
                self.values[LEFT_OUT, n] = self.values[DEFAULTS, n]

    def errors(self, kind, n):
        """Those of release 0.1 leave out the records for which it has no steady state."""
        if (values := self.values.get((kind, n))) is None:
            return {}
        found = {}
        for quantity, (model, measured) in predictions.pairs(self.sets[n], values).items():
            kept = np.isfinite(model) | (kind != RELEASE)
            found[quantity] = error(model[kept], measured[kept])
        return found

    def mean(self, kind, quantity):
        shares = enumerate(predictions.shares(self.sets, quantity))
        return sum(share * self.errors(kind, n)[quantity] for n, share in shares if share)

    def table(self):
        def cell(errors):
            left_out, *others = ("-" if e is None else _rounded(e) for e in errors)
            return " / ".join([f"**{left_out}**" if errors[0] is not None else "-", *others])

        rows = []
        for n, data_set in enumerate(self.sets):
            errors = [self.errors(kind, n) for kind in KINDS]
            cells = [cell([e.get(q) for e in errors]) if q in errors[1] else "" for q in QUANTITIES]
            marks = "" if data_set.is_fitted else " †"
            marks += " ‡" if np.isnan(np.concatenate(self.values[RELEASE, n])).any() else ""
            rows.append([data_set.label + marks, *cells])
        means = [
            " / ".join(f"{self.mean(kind, q):.3f}" for kind in KINDS)
            if q in constants.TARGETS
            else ""
            for q in QUANTITIES
        ]
        return ["", *(q.capitalize() for q in QUANTITIES)], [*rows, ["**The sites' mean**", *means]]

    def constants_table(self):
        rows = []
        for key, constant in constants.CONSTANTS.items():
            others = [fit[key] for site, fit in self.fits.items() if site]
            numbers = constant.prior, constant.default, self.fits[None][key]
            span = f"{min(others):.3g} to {max(others):.3g}"
            rows.append([constant.meaning, *(f"{number:.3g}" for number in numbers), span])
        return ["", "Pulled toward", "The default", "Fitted to all", "With a site left out"], rows

    def details_table(self):
        def row(label, folder, quantity, pick):
            n = [s.folder for s in self.sets].index(folder)
            pairs = [predictions.pairs(self.sets[n], self.values[k, n])[quantity] for k in KINDS]
            return [label, pick(pairs[0][1]), *(pick(model) for model, _ in pairs)]

        lip = next(s for s in self.sets if s.folder == "lip11d_1B_hourly")
        means, near_bed = (g for g in lip.gauges if g.quantity == UNDERTOW)
        outer = len(means.x) + list(near_bed.x).index(OUTSIDE_SURF)
        rise = "Set-up from the outermost gauge to the innermost"
        rows = [
            row(
                "LIP: u near the bed outside the surf zone, m/s",
                lip.folder,
                UNDERTOW,
                lambda u: u[outer],
            ),
            row(f"LIP: {rise.lower()}, m", lip.folder, SET_UP, lambda eta: eta[-1]),
            row("Delta Flume 2006: the same, m", "deltaflume2006_T01", SET_UP, lambda eta: eta[-1]),
            row("Visser: the greatest current at a gauge, m/s", "visser_case4", LONGSHORE, max),
        ]
        return ["", "Measured", *(kind.capitalize() for kind in KINDS)], rows

    def pairs_table(self):
        """The greatest change at any gauge, over the greatest value of its set."""
        quantities, rows = (HEIGHT, LONGSHORE, UNDERTOW, SET_UP), []
        for p, label in enumerate(PAIRS):
            changes = {quantity: [] for quantity in QUANTITIES}
            for n, data_set in enumerate(self.sets):
                if not data_set.is_fitted:
                    continue
                thinned = data_set.thinned(PAIRED_RECORDS)
                one, other = (
                    predictions.pairs(thinned, self.values[f"pair {p} {s}", n]) for s in (0, 1)
                )
                for quantity, (values, _) in other.items():
                    change = abs(one[quantity][0] - values).max() / abs(values).max()
                    changes[quantity].append((change, data_set.folder))
            rows.append([label, *("{:.1%}, `{}`".format(*max(changes[q])) for q in quantities)])
        return ["", *(q.capitalize() for q in quantities)], rows


def _rounded(error):
    return "none" if np.isnan(error) else f"{error:.2f}"


def _kept(path, reuse, function, *arguments):
    """What a function gives, which is kept beside `path` for a later run to `reuse`."""
    file = path.with_suffix(".pickle")
    if not (reuse and file.is_file()):
        file.write_bytes(pickle.dumps(function(*arguments)))
    return pickle.loads(file.read_bytes())
