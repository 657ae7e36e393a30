"""The runs of the papers' own laws, and their errors."""

from validation import duck, flumes
from wavecurrent.case.schema import SECTIONS

FORMULATIONS = {
    name: [
        run.changed(f"{run.name}_{name}", {"forcing.formulation": name}) if index else run
        for run in (duck.RUN_1, flumes.LIP, flumes.LSTF)
    ]
    for index, name in enumerate(SECTIONS["forcing"].options)
}


def runs():
    side_by_side = [run for row in FORMULATIONS.values() for run in row]
    of_paper = [run for runs in duck.READINGS.values() for run in runs]
    return [*side_by_side, *flumes.GAMMA_RUNS.values(), *of_paper]


def of_formulations(solutions):
    """For each formulation, the error in each quantity at each place."""

    def side_by_side(at_duck, lip, lstf):
        found = {
            "Duck": duck.current_errors(solutions, at_duck),
            "LIP": flumes.lip_errors(solutions, lip),
            "LSTF": flumes.lstf_errors(solutions, lstf),
        }
        del found["LSTF"]["longshore, inner 7"]
        return {f"{place} {name}": e for place in found for name, e in found[place].items()}

    return {f"`{name}`": side_by_side(*row) for name, row in FORMULATIONS.items()}
