"""Meshes from a bed and a sea state alone: their outline, their grading and their boundaries."""

import os
import re

import firedrake as fd
import numpy as np
import pytest
import rasterio
from helpers import launched

import wavecurrent as wc
from wavecurrent.discrete.domain import sample
from wavecurrent.meshes.bathymetry.bed import Bed
from wavecurrent.meshes.boundaries import mark_boundaries
from wavecurrent.meshes.edges import cell_corners
from wavecurrent.meshes.generation.coast.sizes import CELL_BUDGET

WAVES = wc.DirectionalWaves(hs=1.4, period=8, coming_from=260)  # they break in 2.6 m
BOX = {"x": (0, 700), "y": (0, 900)}


def beach(x, y):
    """The shoreline is at x = 480."""
    return x / 60 - 8 + 0 * y


def turned(x, y, degrees):
    point = (x + 1j * y) * np.exp(1j * np.radians(degrees))
    return point.real, point.imag


def raster(folder, bed, x, y, crs="EPSG:32631"):
    """A GeoTIFF with pixels at these centres, read as a bed."""
    dx, dy = x[1] - x[0], y[1] - y[0]
    place = rasterio.Affine(dx, 0, x[0] - dx / 2, 0, dy, y[0] - dy / 2)
    about = {"width": len(x), "height": len(y), "count": 1, "dtype": "float64", "crs": crs}
    with rasterio.open(folder / "bed.tif", "w", driver="GTiff", transform=place, **about) as file:
        file.write(bed(*np.meshgrid(x, y)), 1)
    return wc.read_bed(folder / "bed.tif", crs=None if crs else "local")


class Meshed:
    """A coast mesh with its bed and its default boundaries, and measures of its cells."""

    def __init__(self, bed, **keys):
        self.mesh = wc.coast(bed, **{"waves": WAVES, "cells": 1500} | keys)
        field = sample(self.mesh, bed.on(self.mesh) if isinstance(bed, Bed) else bed, "bed")
        self.marked, self.z = mark_boundaries(self.mesh, {}, field), field.dat.data_ro
        self.edges, self.is_open = self.marked.edges, self.marked.is_open
        self.corners = cell_corners(self.mesh)
        self.centres = self.corners.mean(axis=1)
        self.sides = np.linalg.norm(self.corners - np.roll(self.corners, 1, axis=1), axis=2)
        self.size = self.sides.mean(axis=1)
        self.notes = " ".join(self.marked.notes)

    @property
    def least_angle(self):
        a, b, c = np.sort(self.sides).T
        return np.degrees(np.arccos((b**2 + c**2 - a**2) / (2 * b * c))).min()

    def assert_open_in_water_alone(self):
        assert self.is_open[self.edges.bed < 0].all() and not self.is_open.all()
        assert not self.marked.chosen_walls.any()
        assert self.least_angle > 25


def test_a_beach_is_graded_to_its_surf_zone_and_open_up_to_dry_land():
    made = Meshed(beach, cells=None, **BOX)
    made.assert_open_in_water_alone()
    assert len(made.z) < 1.1 * CELL_BUDGET and made.marked.notes == ()
    in_surf = made.size[(made.z > -2.6) & (made.z < 0)]
    assert in_surf.max() < 2.6 * 60 / 9
    assert made.size[made.z < -7].min() > 3 * in_surf.mean()

    on_sides = np.isclose(made.edges.middle[:, 1] % 900, 0) | (made.edges.middle[:, 0] < 1e-6)
    assert (made.is_open == on_sides).all()
    shore = made.edges.middle[~made.is_open, 0]
    highest = 480 + 60 * 0.15 * 2.6
    assert highest + in_surf.mean() < shore.min() and shore.max() < highest + 3 * in_surf.mean()


def test_the_sides_have_compass_names_which_go_before_open():
    mesh = wc.coast(beach, waves=WAVES, cells=300, **BOX)
    tide = wc.Open(tide=[wc.Tide(amplitude=0.1, period=44714)])
    model = wc.Model(mesh, bed=beach, boundaries={"open": tide, "north": wc.Wall()})
    assert model.boundaries == {"open": "open", "north": "wall", "shore": "wall"}
    marked = mark_boundaries(mesh, {"open": tide, "north": wc.Wall()}, sample(mesh, beach, "bed"))
    assert marked.edges.middle[marked.masks["north"], 1] == pytest.approx(900)
    assert marked.edges.middle[marked.is_open, 1].max() < 899


@pytest.mark.parametrize("cells", [500, 6000])
def test_cells_is_about_how_many_there_are(cells):
    assert len(Meshed(beach, cells=cells, **BOX).z) == pytest.approx(cells, rel=0.15)


def test_a_reef_that_breaks_is_as_fine_as_the_beach():
    def bed(x, y):
        return beach(x, y) + 4.5 * np.exp(-((x - 150) ** 2 + (y - 450) ** 2) / 50**2)

    made = Meshed(bed, **BOX)
    is_surf, is_offshore = made.z > -2.6, made.centres[:, 0] < 250
    assert made.size[is_surf & is_offshore].mean() < 1.1 * made.size[is_surf & ~is_offshore].mean()


def test_the_mesh_reaches_the_highest_tide():
    tide = {"open": wc.Open(tide=[wc.Tide(amplitude=1.5, period=44714)])}
    made = Meshed(beach, level=0.5, boundaries=tide, **BOX)
    assert 2.4 < made.edges.bed[~made.is_open].min() < 3.2


@pytest.mark.parametrize(("end", "is_short"), [(560, False), (430, True)])
def test_a_turned_scattered_survey_has_straight_sides(end, is_short):
    across, along = np.random.default_rng(0).uniform(0, [[end], [900]], (2, 4000))
    points = np.column_stack([*turned(across, along, 30), beach(across, along)])
    made = Meshed(wc.bed_points(points))
    x, y = turned(*made.edges.middle.T, -30)
    assert made.is_open[(x < 400) | (abs(y - 450) > 440) & (x < end - 40) & (x < 480)].all()
    assert not made.is_open[(x > 400) & (abs(y - 450) < 400)].any()
    assert ("ends short of the beach" in made.notes) == is_short
    heading = np.degrees(np.arctan2(*made.edges.normal[made.is_open].T)).round(3)
    longest = np.sort(
        np.bincount(np.unique(heading, return_inverse=True)[1], made.edges.length[made.is_open])
    )
    assert longest[-4:].sum() > 0.9 * longest.sum()


def test_a_survey_that_stops_in_a_trough_ends_in_a_wall():
    made = Meshed(
        lambda x, y: beach(x, y) + 1.2 * np.exp(-(((x - 330) / 25) ** 2)), x=(0, 365), y=(0, 900)
    )
    assert (made.is_open == (made.edges.middle[:, 0] < 364.9)).all()


def test_a_raster_in_degrees_with_blank_land_keeps_a_dry_margin(tmp_path):
    def bed(lon, lat):
        z = beach((lon - 4) * 68_000, 0) + 0.5 * np.sin((lat - 52) * 900)
        return np.where(z > 0.3, np.nan, z)

    lon, lat = np.linspace(4, 4.011, 150), np.linspace(52, 52.008, 150)
    bed = raster(tmp_path, bed, lon, lat, "EPSG:4326")
    made = Meshed(bed)
    made.assert_open_in_water_alone()
    assert "UTM zone 31N" in made.notes and "short" not in made.notes

    box = {"box": [4.001, 52.003, 4.002, 52.004], "spacing": 8}
    cropped = Meshed(bed, y=(52.002, 52.006), refine=[box])
    lon, lat = wc.projection_of(cropped.mesh).from_metres(*cropped.centres.T)
    assert 52.002 < lat.min() < 52.0021 and 52.0059 < lat.max() < 52.006
    inside = (abs(lon - 4.0015) < 4e-4) & (abs(lat - 52.0035) < 4e-4)
    assert cropped.size[inside].mean() == pytest.approx(8, rel=0.15)


def test_a_raster_of_the_water_alone_has_walls_along_its_blanks(tmp_path):
    def bed(x, y):
        z = np.maximum(beach(x - 100 * np.sin(y / 130), y), 1.5 - np.hypot(x - 150, y - 500) / 20)
        return np.where(z > -0.4, np.nan, z)

    made = Meshed(raster(tmp_path, bed, np.arange(0, 700, 5.0), np.arange(0, 901, 5.0), None))
    x, y = made.edges.middle.T
    assert (made.is_open == ((x < 1) | (abs(y - 450) > 449))).all()
    assert made.marked.kinds == {"open": "open", "shore": "wall", "island": "wall"}
    assert "taken as islands; if they are gaps in the survey, raise bed.max_gap" in made.notes


def test_the_sea_side_of_such_a_raster_is_open_though_the_bed_rises_to_it(tmp_path):
    def bed(x, y):
        z = beach(abs(x - 100) + 100 - 100 * np.sin(y / 130) * (x / 500) ** 2, y)
        return np.where(z > -0.4, np.nan, z)

    made = Meshed(raster(tmp_path, bed, np.arange(0, 700, 5.0), np.arange(0, 901, 5.0), None))
    assert made.is_open[made.edges.middle[:, 0] < 1].all()


@pytest.mark.parametrize("has_inlet", [False, True])
def test_a_lagoon_is_meshed_only_if_the_sea_reaches_it(has_inlet):
    def bed(x, y):
        z = np.minimum(x / 50 - 8, np.maximum(2 - (x - 520) / 20, -1.5))
        return np.minimum(z, ((y - 450) / 25) ** 2 - 3) if has_inlet else z

    made = Meshed(bed, **BOX)
    made.assert_open_in_water_alone()
    assert (made.centres[:, 0].max() > 560) == has_inlet
    assert ("cut off from the sea" in made.notes) != has_inlet


def test_a_bed_that_is_mostly_land_may_be_upside_down():
    points = [[x, y, -beach(x, y)] for x in (0, 300, 600) for y in (0, 900)]
    assert "upside down? 80% of its area" in Meshed(wc.bed_points(points), cells=300).notes


def test_a_sea_with_no_shore_or_waves_is_even_and_open_all_round():
    made = Meshed(-5, waves=None, cells=400, **BOX)
    assert made.is_open.all() and made.size.max() < 1.6 * made.size.min()


def test_a_box_is_refined_on_top_of_the_cells():
    plain = Meshed(beach, **BOX)
    made = Meshed(beach, refine=[wc.Refinement(box=[50, 400, 150, 500], spacing=6)], **BOX)
    inside = (abs(made.centres - [100, 450]) < 50).all(axis=1)
    assert made.size[inside].mean() == pytest.approx(6, rel=0.1) and made.least_angle > 25
    assert (made.centres[:, 0] > 350).sum() == pytest.approx(
        (plain.centres[:, 0] > 350).sum(), 0.05
    )
    wide = Meshed(beach, refine=[{"box": [400, 400, 450, 500], "spacing": 60}], **BOX)
    assert "entry 1 of mesh.refine has no use" in wide.notes


@pytest.mark.parametrize("sign", [1, -1])
def test_a_profile_has_a_graded_transect(sign):
    bed = wc.bed_profile([[0, -12], [sign * 600, 3]])
    box = {"box": [sign * 110 - 10, 0, sign * 110 + 10, 0], "spacing": 0.5}
    made = Meshed(bed, cells=None, refine=[box])
    x = sign * made.centres[:, 0]
    assert made.marked.kinds == {"open": "open", "shore": "wall"}
    assert made.edges.middle[made.is_open].ravel() == [0] and 0.39 < made.z.max() < 0.6
    assert made.size[(made.z > -2.6) & (made.z < 0)].max() < 2.6 * 40 / 30
    assert made.size[(x > 101) & (x < 119)] == pytest.approx(0.5, rel=0.02)
    ordered = made.size[np.argsort(x)]
    assert np.abs(np.log(ordered[1:] / ordered[:-1])).max() < 0.22


def test_a_transect_is_open_at_a_deep_end_and_walled_at_one_in_the_surf():
    assert Meshed(wc.bed_profile([[0, -9], [200, -2], [400, -8]]), cells=50).is_open.all()
    short = Meshed(wc.bed_profile([[0, -9], [400, -0.5]]), cells=50)
    assert short.is_open.sum() == 1 and "short of the beach, in 0.5 m" in short.notes


def test_a_graded_transect_agrees_with_an_even_fine_one():
    bed = wc.bed_profile([[0, -8], [450, 1]])
    waves, x = wc.PeakWaves(hrms=1, period=8, coming_from=250), np.linspace(250, 385, 10)
    graded, even = (
        wc.Model(mesh, bed=bed, waves=waves, layers=1, lateral=0.5).solve_steady().probe(x)
        for mesh in (wc.coast(bed, waves=waves), wc.transect(x=bed.x, spacing=1))
    )
    for name in ("hrms", "eta", "vbar"):
        assert abs(graded[name] - even[name]).max() < 0.02 * abs(even[name]).max()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cells": 10}, "cells must be 100 or more"),
        ({"cells": 10**9}, "limit of 2,000,000"),
        ({"cells": 500.5}, "cells must be a whole number"),
        ({"level": -20}, "the whole bed is dry"),
        ({"x": None}, "x is missing"),
        ({"y": (5, 0)}, "smaller first"),
        ({"y": (0, 1e-6)}, "too narrow"),
        ({"levels": (1, 0)}, "levels must be [lowest, highest]"),
        ({"surf_depth": -1}, "surf_depth must be"),
        ({"waves": 1.0}, "DirectionalWaves"),
        ({"refine": [{"box": [0, 0, 400, 900], "spacing": 0.01}]}, "passes the limit"),
        ({"refine": [{"box": [9, 9, 9, 9], "spacing": 1e-200}]}, "is too fine"),
        ({"refine": [{"box": [650, 0, 700, 90], "spacing": 1}]}, "holds none of the water"),
        ({"refine": [{"box": [9, 9, 0, 0], "spacing": 1}]}, "entry 1, box must be [xmin"),
        ({"refine": [{"box": [0, 0, 9, 9]}]}, "give a box"),
        ({"refine": {"box": [0, 0, 9, 9], "spacing": 1}}, "refine must be a list"),
    ],
)
def test_bad_arguments_are_refused(keys, message):
    with pytest.raises(wc.InputError, match=re.escape(message)):
        wc.coast(beach, **BOX | {"waves": WAVES, "cells": 300} | keys)


def test_a_bed_in_ufl_is_refused():
    with pytest.raises(wc.InputError, match="a function of x and y"):
        wc.coast(fd.Constant(-5), **BOX)


ON_TWO_RANKS = """
import sys
sys.path.insert(0, sys.argv[1])
from test_coast_meshes import *
for keys in (BOX, {"x": BOX["x"]}):
    found = []
    for comm in (fd.COMM_WORLD, fd.COMM_SELF):
        made = Meshed(beach, cells=400, comm=comm, **keys)
        cells = sorted(np.concatenate(comm.allgather(made.centres)).round(8).tolist())
        found.append((cells, sorted(made.edges.middle[made.is_open].round(8).tolist())))
    assert found[0] == found[1] and found[0][1]
with pytest.raises(wc.InputError, match="dry"):
    wc.coast(beach, level=-20, **BOX)
"""


@pytest.mark.two_ranks
def test_two_ranks_make_the_same_mesh_as_one_and_fail_together():
    done = launched("-c", ON_TWO_RANKS, os.path.dirname(__file__), ranks=2)
    assert done.returncode == 0, done.stderr
