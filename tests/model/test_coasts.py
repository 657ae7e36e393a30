"""Whole cases: a rip channel, and an irregular bay on one rank and on two."""

import gmsh
import numpy as np
import pytest
import xarray as xr
from helpers import launched

import wavecurrent as wc


def command(*arguments, ranks=1):
    done = launched("-m", "wavecurrent", *map(str, arguments), ranks=ranks)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_channel_through_a_bar_carries_a_rip_current():
    def bed(x, y):
        bar = np.exp(-(((x - 180) / 25) ** 2)) * (1 - 0.6 * np.exp(-(((y - 90) / 30) ** 2)))
        return x / 50 - 6 + bar

    model = wc.Model(
        wc.rectangle(x=(0, 330), y=(0, 180), spacing=15, periodic_y=True),
        bed=bed,
        layers=4,
        waves=wc.PeakWaves(hrms=1, period=8, coming_from=270),
        lateral=0.5,
    )
    result = model.solve_steady()
    at = result.probe(180, [90, 0])
    channel, bar = at["ubar"] + at["ubar_stokes"]
    assert channel < -0.05 and bar > 0.02
    assert result.volume_error < 1e-4


def mesh_a_bay(path):
    """A sloping beach with a pier head. Each node holds the bed's elevation."""
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    shapes = gmsh.model.occ
    sea, pier = shapes.addRectangle(0, 0, 0, 300, 200), shapes.addDisk(150, 110, 0, 20, 20)
    shapes.cut([(2, sea)], [(2, pier)])
    shapes.synchronize()
    offshore = gmsh.model.getEntitiesInBoundingBox(-1, -1, -1, 1, 201, 1, dim=1)
    gmsh.model.addPhysicalGroup(1, [tag for _, tag in offshore], name="open")
    gmsh.model.addPhysicalGroup(2, [sea], name="sea")
    gmsh.option.setNumber("Mesh.MeshSizeMax", 16)
    gmsh.model.mesh.generate(2)
    for tag in gmsh.model.mesh.getNodes()[0]:
        (x, y, _), *_ = gmsh.model.mesh.getNode(tag)
        gmsh.model.mesh.setNode(tag, [x, y, x / 50 - 5 + 0.3 * np.cos(y / 40)], [])
    gmsh.write(str(path))
    gmsh.finalize()


def assert_same_on_one_rank_and_two(case):
    for ranks in (1, 2):
        command("run", case, "--out", case.parent / str(ranks), ranks=ranks)
    one, two = (xr.load_dataset(case.parent / name / "result.nc") for name in "12")
    assert 0.1 < abs(one["u"]).max() < 2
    assert (one["depth"] < 0.01).any()
    for name in ("u", "v", "eta", "hrms"):
        assert abs(one[name] - two[name]).max() < 1e-6


@pytest.mark.two_ranks
def test_a_gmsh_bay_has_one_answer_on_one_rank_and_two(tmp_path):
    mesh_a_bay(tmp_path / "bay.msh")
    (tmp_path / "bay.toml").write_text(
        """
        mesh = { kind = "file", file = "bay.msh", layers = 4 }
        bed = { from_mesh = true }
        waves = { hrms = 0.8, period = 7, coming_from = 262 }
        mixing = { lateral = 0.5 }
        solver = { tolerance = 1e-10 }
        """
    )
    assert_same_on_one_rank_and_two(tmp_path / "bay.toml")


@pytest.mark.two_ranks
def test_marching_has_one_answer_on_one_rank_and_two(tmp_path):
    (tmp_path / "beach.toml").write_text(
        """
        mesh = { kind = "transect", spacing = 10, layers = 4 }
        bed = { profile = [[0, -5], [300, 1]] }
        waves = { hrms = 0.8, period = 7, coming_from = 255 }
        time = { end = 30 }
        solver = { tolerance = 1e-9 }
        """
    )
    assert_same_on_one_rank_and_two(tmp_path / "beach.toml")
