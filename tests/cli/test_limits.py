"""What is past a stated limit is refused by the command, with no more than 2 GB to do it in."""

import json
import re
import struct

import netCDF4
import pytest
import rasterio
from helpers import launched
from mesh_samples import FORMATS, write
from scipy.io import savemat
from test_bed_files import ESRI
from wave_samples import SPECTRUM_1D

from wavecurrent.base.errors import InputError
from wavecurrent.case import memory
from wavecurrent.cli import main
from wavecurrent.meshes.layers import check_columns

BILLION = 10**9
CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from wavecurrent.cli import main
print([main(["check", case]) for case in sys.argv[1:]])
"""
SLOPE = "[bed]\nprofile = [[0, -5], [1000, 1]]\n"
BEACH = f"{SLOPE}[mesh]\nspacing = 100\n"


def grid(path, names, shape, kind="NETCDF4"):
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for axis, size in zip("yx", shape, strict=True):
            file.createDimension(axis, size)
            file.createVariable(axis, "f8", axis)
        for name in names:
            file.createVariable(name, "f4", ("y", "x"))


def swell(path, old, new=BILLION, layout=">i"):
    """Change the first number of a binary header that is `old`."""
    before, after = (struct.pack(layout, value) for value in (old, new))
    path.write_bytes(path.read_bytes().replace(before, after, 1))


def spacings(folder):
    shore = {"type": "LineString", "coordinates": [[800, -100], [900, 1100]]}
    (folder / "shore.json").write_text(json.dumps(shore))
    box = "x = [0, 1000]\ny = [0, 1000]\n"
    for keys in (
        "",
        box,
        f"{box}periodic_y = true\n",
        "x = [3, 4]\ny = [52, 53]\ncrs = 4326\n",
        f"{box}file = 'shore.json'\n",
    ):
        for spacing in (1e-9, 1e-307):
            yield f"{SLOPE}[mesh]\n{keys}spacing = {spacing}", "limit of 2,000,000 cells"
    yield f"{SLOPE}[mesh]\n{box}spacing = 1", "2,000,000 cells times 20 layers is past the limit"
    yield f"{SLOPE}[mesh]\nspacing = 0.01\nlayers = 1000", "use at most 200"
    yield f"{BEACH}layers = {BILLION}", "from 1 to 1000"


def meshes(folder):
    for name in sorted(set(FORMATS) - {"a.2dm"}):  # which has no counts
        write(folder / name, claim=BILLION)
        yield f"{SLOPE}[mesh]\nfile = '{name}'", "claims 1,000,000,000 nodes, past the limit"
    write(folder / "b.nc", claim=49_000_000)
    yield f"{SLOPE}[mesh]\nfile = 'b.nc'", "claims 49,000,000 nodes"
    for name, megabytes in (("huge.msh", 256), ("huge.geojson", 256)):
        with (folder / name).open("wb") as file:
            file.truncate(3 * BILLION)
        spacing = "spacing = 9" * name.endswith("json")
        yield f"{SLOPE}[mesh]\nfile = '{name}'\n{spacing}", f"limit of {megabytes} MB"


def beds(folder):
    (folder / "a.asc").write_text(ESRI.replace("ncols 4", f"ncols {BILLION}"))
    size = {"width": 40_000, "height": 25_000, "count": 1, "dtype": "float32", "sparse_ok": True}
    place = rasterio.Affine(1, 0, 0, 0, -1, 9)
    rasterio.open(folder / "a.tif", "w", "GTiff", transform=place, tiled=True, **size).close()
    grid(folder / "grid.nc", ["z"], (25_000, 40_000))
    grid(folder / "axes.nc", ["z"], (49_000_000, 49_000_000))
    for name in ("a.asc", "a.tif", "grid.nc", "axes.nc", "a.nc"):
        yield f"[mesh]\nspacing = 9\n[bed]\nfile = '{name}'", "past the limit"
    for name, kind, layout in (("1.nc", "CLASSIC", ">i"), ("5.nc", "64BIT_DATA", ">q")):
        grid(folder / name, ["z"], (3, 77), f"NETCDF3_{kind}")
        swell(folder / name, 77, layout=layout)
        yield f"[mesh]\nspacing = 9\n[bed]\nfile = '{name}'", "claims more than it holds"
    yield "[mesh]\nspacing = 9\n[bed]\nfile = 'huge.msh'", "limit of 64 MB"
    grid(folder / "dye.nc", ["dye"], (25_000, 40_000))
    yield f"{BEACH}[tracers.dye]\ninitial = 'dye.nc'", "past the limit"


def waves(folder):
    grid(folder / "waves.nc", ["hs", "tp", "dir"], (25_000, 40_000))
    savemat(folder / "waves.mat", {"Hsig": [[1.0] * 77]})
    swell(folder / "waves.mat", 77, layout="=i")
    for name in ("waves.nc", "waves.mat"):
        yield f"{BEACH}[waves]\nmodel = 'file'\nfile = '{name}'", "past the limit"
    head, mark, rest = SPECTRUM_1D.partition("FREQ")
    line, _, rest = rest.split("\n", 2)
    (folder / "a.sp1").write_text(f"{head}{mark}{line}\n{BILLION}\n{rest}")
    yield f"{BEACH}[waves]\nseries = 'a.sp1'", "check the counts"


def test_the_command_refuses_what_is_too_large_within_2_gb(tmp_path):
    cases = [case for make in (spacings, meshes, beds, waves) for case in make(tmp_path)]
    paths = [tmp_path / f"{number}.toml" for number in range(len(cases))]
    for path, (text, _) in zip(paths, cases, strict=True):
        path.write_text(text)
    done = launched("-c", CAPPED, *map(str, paths))
    messages = [line for line in done.stderr.splitlines() if line.startswith("wavecurrent:")]
    assert done.stdout.strip() == str([2] * len(cases)), done.stderr
    for message, (_, words) in zip(messages, cases, strict=True):
        assert words in message


def test_cells_times_directions_are_limited():
    check_columns(1_000_000, 20, 100)
    with pytest.raises(InputError, match="times 360 directions .* at most 100") as caught:
        check_columns(1_000_000, 1, 360)
    assert caught.value.key == "waves.directions"


def test_check_estimates_the_memory_and_says_if_there_is_too_little(tmp_path, capsys, monkeypatch):
    (case := tmp_path / "case.toml").write_text(BEACH)
    assert main(["check", str(case)]) == 0
    assert re.search(r"# memory: about 0\.\d GB\n", capsys.readouterr().out)
    monkeypatch.setattr(memory, "LAYER", 1e13)
    assert main(["check", str(case)]) == 0
    assert "GB, which is MORE than this machine has" in capsys.readouterr().out
