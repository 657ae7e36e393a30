"""`check --plot`: a picture of a case before it is solved."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wavecurrent.base.errors import InputError
from wavecurrent.case.load import Case, load_case
from wavecurrent.discrete.domain import Domain, north_of
from wavecurrent.meshes.edges import cell_corners
from wavecurrent.output.layout import on_root
from wavecurrent.plots.preview import FORMATS, Preview, save_preview
from wavecurrent.setup.coast_mesh import levels_of, surf_depth_of
from wavecurrent.setup.sea_state import GivenSea


def plot_case(path: Path, settings: Sequence[str], picture: Path) -> None:
    """Draw a case into a file. It needs no model, so a case that one refuses can be seen too."""
    if picture.suffix.lower() not in FORMATS:
        raise InputError(f"--plot takes a file that ends in {', '.join(FORMATS)}, not {picture}")
    if picture.is_dir() or not picture.parent.is_dir():
        raise InputError(f"--plot {picture} is not a file in a folder that exists; name another")
    case = load_case(path, settings)
    with case.source.named_in_errors():
        preview = preview_of(case)
    on_root(case.arguments["mesh"].comm, save_preview, preview, picture)


def preview_of(case: Case) -> Preview:
    """What there is to draw, gathered from all ranks. Collective."""
    arguments = case.arguments
    mesh, bed, waves = arguments["mesh"], arguments["bed"], arguments["waves"]
    level, boundaries = arguments["water"].level, arguments["boundaries"]
    domain = Domain(mesh, bed, boundaries, level, arguments["sides"])
    marked = domain.marked

    def gathered(values: Any) -> Any:
        return np.concatenate(mesh.comm.allgather(values))

    return Preview(
        title=case.title or case.source.path.name,
        corners=gathered(cell_corners(mesh)),
        bed=gathered(domain.bed.dat.data_ro),
        level=level,
        levels=levels_of(level, boundaries),
        surf_depth=surf_depth_of(waves) if waves and waves.breaking else 0.0,
        edge_middles=marked.edges.middle,
        edge_normals=marked.edges.normal,
        boundaries={name: (kind, marked.masks[name]) for name, kind in marked.kinds.items()},
        is_side=domain.is_side,
        waves=_highest(waves, north_of(mesh)),
    )


def _highest(waves: Any, north: float) -> tuple[str, tuple[float, float]] | None:
    """The highest of the given waves, in words, and the way that they head on the mesh."""
    if not isinstance(waves, GivenSea) or waves.is_calm:
        return None
    if waves.records:
        columns = waves.records.columns
        sea = {name: values[columns["hrms"].argmax()] for name, values in columns.items()}
    else:
        sea = waves.at(0)._asdict()
    bearing = np.radians(sea["coming_from"] + north)
    words = (
        f"{'highest ' if waves.records else ''}waves: Hs {np.sqrt(2) * sea['hrms']:.3g} m, "
        f"{sea['period']:.3g} s, from {sea['coming_from'] % 360:.0f}°"
    )
    return words, (-np.sin(bearing), -np.cos(bearing))
