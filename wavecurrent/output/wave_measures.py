"""What the waves of a result do on the whole mesh, in a few numbers. NumPy on one rank."""

from collections.abc import Mapping

import numpy as np

from wavecurrent.base.arrays import Array, Mask
from wavecurrent.base.planes import fit_plane
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.core.dispersion import IN_NUMPY
from wavecurrent.forms.waves.validity import Conditions
from wavecurrent.output.grid import Grid

FIELDS = (
    *("bed", "depth", "hrms", "wave_direction", "wavenumber", "breaking_dissipation"),
    *("ubar", "vbar", "ubar_stokes", "vbar_stokes"),
)
LEAST_HEIGHT_RATIO = 0.01  # waves under this share of the highest count as none


class Faces:
    """The faces of each cell: `normals` point out and are as long as the face."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        count, corners = grid.cells.shape
        places = grid.nodes[grid.cells] - grid.centres[:, None]
        slopes = np.linalg.inv(np.concatenate([places, np.ones((count, corners, 1))], axis=2))
        normals = -grid.dimension * grid.sizes[:, None, None] * slopes[:, :-1].swapaxes(1, 2)
        self.normals: Array = np.pad(normals, ((0, 0), (0, 0), (0, 2 - grid.dimension)))

        nodes = grid.joined[grid.cells]
        ends = np.sort([np.delete(nodes, corner, axis=1) for corner in range(corners)], axis=2)
        _, face = np.unique(ends[..., 0] * len(grid.nodes) + ends[..., -1], return_inverse=True)
        face, own = face.reshape(corners, count).T, np.arange(count)[:, None]
        both = np.bincount(face.ravel(), np.repeat(own, corners)).astype(int)
        self.outer = np.bincount(face.ravel())[face] != 2
        self.beyond = np.where(self.outer, own, both[face] - own)  # the cell across each

    def gradient(self, values: Array) -> Array:
        """The gradient of cell values, by Gauss's theorem. It is too small at the mesh's edge."""
        rise = (values[self.beyond] - values[:, None]) / 2
        return np.einsum("cf,cfi->ci", rise, self.normals) / self.grid.sizes[:, None]


class WaveMeasures:
    """`fields` are those of `FIELDS`, in the order of the grid's cells."""

    def __init__(self, faces: Faces, fields: Mapping[str, Array], min_depth: float) -> None:
        self._faces, self._fields = faces, fields
        self._wet = fields["depth"] >= min_depth
        self._area = faces.grid.sizes * self._wet
        self._energy = self._area * fields["hrms"] ** 2
        angle = np.radians(fields["wave_direction"])
        self._heading = -np.column_stack([np.sin(angle), np.cos(angle)])
        self.highest = float(fields["hrms"].max())
        self.typical = float(np.sqrt(self._energy.sum() / max(self._area.sum(), 1e-300)))
        self._wavy = self._wet & (fields["hrms"] > LEAST_HEIGHT_RATIO * self.highest)

    def seaward(self) -> float | None:
        """The bearing of the deep water, if the bed has a clear slope and the waves run down it."""
        weights, grid = self._area / self._area.sum(), self._faces.grid
        places = np.column_stack([grid.centres, np.zeros((len(weights), 2 - grid.dimension))])
        upslope, variance, explained = fit_plane(places, self._fields["bed"], weights)
        if explained <= max(0.3 * variance, float(0.05 * weights @ self._fields["depth"]) ** 2):
            return None
        travel = self._energy @ self._heading / self._energy.sum()
        if travel @ upslope > -0.2 * np.hypot(*upslope):
            return None
        return float(np.degrees(np.arctan2(*-upslope)).round() % 360)

    def surf_cells(self, density: float) -> float:
        """The number of cells across which the waves break, as if each took an equal part.

        Along a ray that is (sum of the losses)^2 / (sum of their squares), and the first sum is
        twice the mean flux at which they occur. What the shore absorbs is lost in one cell.
        """
        faces, depth = self._faces, self._fields["depth"]
        flux = density * GRAVITY / 8 * self._fields["hrms"] ** 2 * self._group_speed()
        widths = np.maximum(np.einsum("cfi,ci->cf", faces.normals, self._heading), 0)
        # Where the depth falls this fast toward a wall, the beach ends within a cell of it.
        beached = depth < 0.6 * depth[faces.beyond[faces.beyond]].max(axis=(1, 2))
        shore = np.where(faces.outer, beached[:, None], ~self._wet[faces.beyond])
        absorbed = flux * (widths * shore).sum(axis=1)
        broken = self._area * np.maximum(self._fields["breaking_dissipation"], 0)
        squares = broken @ (broken / np.maximum(widths.sum(axis=1), 1e-12)) + absorbed @ flux
        return float((2 * broken + absorbed) @ flux / squares) if squares > 0 else np.inf

    def conditions(self) -> Conditions:
        fields, faces, heading = self._fields, self._faces, self._heading
        flow = [fields[name] + fields[f"{name}_stokes"] for name in ("ubar", "vbar")]
        crest = heading @ [[0, 1], [-1, 0]]
        change = np.column_stack([(faces.gradient(part) * crest).sum(axis=1) for part in flow])
        everywhere = Conditions(
            kd=fields["wavenumber"] * fields["depth"],
            height=fields["hrms"] / fields["depth"],
            slope=np.hypot(*faces.gradient(fields["bed"]).T),
            opposing=-(np.column_stack(flow) * heading).sum(axis=1),
            crest_shear=abs((change * heading).sum(axis=1)),
        )
        return Conditions(*(values[self._wavy] for values in everywhere))

    def share(self, cells: Mask) -> float:
        """The share of the area with waves that `cells` mark, among the cells of `conditions`."""
        return float(np.average(cells, weights=self._area[self._wavy]))

    def _group_speed(self) -> Array:
        depth = self._fields["depth"]
        k = np.maximum(self._fields["wavenumber"], 1e-6 / depth)
        return IN_NUMPY.group_speed(IN_NUMPY.intrinsic_frequency(k, depth), k, depth)
