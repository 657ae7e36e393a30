"""The animation in the report: its data, its size, and how it plays in a browser."""

import base64
import html
import json
import os
import re
import shutil
import subprocess
import tomllib
from datetime import datetime
from html.parser import HTMLParser
from pathlib import Path

import firedrake as fd
import numpy as np
import pytest
from analytic_results import make_result, with_tracers
from matplotlib.tri import Triangulation
from tidal_results import write_tide

from wavecurrent.output.grid import Grid
from wavecurrent.output.interpolation import on_mesh
from wavecurrent.output.stored import StoredResult
from wavecurrent.output.writer import ResultWriter
from wavecurrent.plots import frames
from wavecurrent.plots.animation import DRY, animation_html
from wavecurrent.plots.coarsening import coarsened
from wavecurrent.plots.report import plot
from wavecurrent.plots.times import spaced_records, time_labels

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
ROOT = Path(__file__).resolve().parents[2]
MARKUP = "</script><!--<b>&$x_{$"


def animation_of(folder):
    with StoredResult(folder) as stored:
        return animation_html(stored)


def data_in(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])


def unpacked(text, kind):
    return np.frombuffer(base64.b64decode(text), kind)


def decoded(data, name):
    array = data["arrays"][name]
    codes = unpacked(array["codes"], "<u2").reshape(len(data["times"]), array["layers"], -1)
    return np.where(codes == DRY, np.nan, array["low"] + array["step"] * codes)


@pytest.mark.parametrize("dimension, current", [(2, ["ubar", "vbar"]), (1, ["u", "v"])])
def test_the_frames_are_the_records_with_their_dry_land(dimension, current, tmp_path):
    data = data_in(animation_of(write_tide(tmp_path, dimension)))
    assert list(data["arrays"]) == ["eta", *current, "hrms", "dye"]
    with StoredResult(tmp_path) as stored:
        nodes = unpacked(data["nodes"], "<f4").reshape(-1, dimension) + data["origin"]
        corners = nodes[unpacked(data["cells"], "<u4").reshape(-1, dimension + 1)]
        assert corners.mean(axis=1) == pytest.approx(stored.grid.centres, abs=1e-3)
        for name in data["arrays"]:
            layers = [None] if not stored.layered[name] else [2] if dimension == 2 else range(3)
            for record, frame in enumerate(decoded(data, name)):
                wet = stored.read("depth", record) >= stored.min_depth
                values = [stored.read(name, record, layer) for layer in layers]
                assert frame == pytest.approx(np.where(wet, values, np.nan), abs=3e-5, nan_ok=True)
    dry = np.isnan(decoded(data, "eta")).sum(axis=(1, 2))
    assert 0 < dry[2] < dry[0] < dry[6]


def test_each_field_has_units_and_one_scale_for_the_whole_run(tmp_path):
    data = data_in(animation_of(write_tide(tmp_path, waves=False)))
    assert {field["title"]: field["units"] for field in data["fields"]} == {
        "Mean water level": "m",
        "Depth-mean speed": "m/s",
        "dye in the top layer": "kg/m3",
    }
    assert [data["fields"][0][end] for end in ("low", "high")] == pytest.approx([-1, 1])
    assert data["fields"][2]["high"] < 3  # and not the value on land


@pytest.mark.parametrize("bed", [-5.0, 1.0], ids=["still", "drained"])
def test_a_run_in_which_nothing_happens_has_scales_that_can_be_drawn(bed, tmp_path):
    mesh = fd.PeriodicRectangleMesh(6, 5, 400.0, 300.0, direction="y")
    writer = ResultWriter(tmp_path)
    for time in 0, 60:
        writer.write(with_tracers(make_result(mesh, lambda x, y: bed, 1, time), dye=lambda *_: 0.0))
    fields = data_in(animation_of(tmp_path))["fields"]
    assert len(fields) == 3 and all(field["low"] < field["high"] for field in fields)


def test_a_long_run_on_a_large_mesh_is_thinned_and_says_so(tmp_path, monkeypatch):
    write_tide(tmp_path, records=30)
    assert "records" not in re.sub("<script.*", "", animation_of(tmp_path), flags=re.S)
    monkeypatch.setattr(frames, "MOST_VALUES", 20_000)
    page = animation_of(tmp_path)
    data = data_in(page)
    assert sum(decoded(data, name).size for name in data["arrays"]) <= 20_000
    assert f"shows {len(data['times'])} of the 30 records" in page
    assert "600 cells are merged" in page
    assert (data["times"][0], data["times"][-1]) == ("0.0 h", "12.0 h")


def test_thinning_keeps_both_ends_and_the_limit():
    for count in range(1, 80):
        records = spaced_records(count, 7)
        assert len(records) <= 7 and (records[0], records[-1]) == (0, count - 1)
        assert records == sorted(set(records))


def test_merged_cells_leave_no_holes_and_keep_the_fine_part_fine():
    side = np.sinh(np.linspace(-4, 4, 120))
    nodes = np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)
    grid = Grid(nodes, Triangulation(*nodes.T).triangles, np.zeros(2))
    coarse, shown = coarsened(grid, 4000)
    assert 2000 < len(coarse.cells) <= 4000
    assert on_mesh(coarse, grid.centres[abs(grid.centres).max(axis=1) < 20]).all()
    middle = abs(grid.centres[shown]).max(axis=1) < 1
    assert middle.sum() > 100
    assert abs(coarse.centres - grid.centres[shown])[middle].max() < 0.4


def test_times_are_dates_if_the_run_has_a_start(tmp_path):
    data = data_in(animation_of(write_tide(tmp_path, 1, 3, start=datetime(2024, 2, 28, 20))))
    assert data["times"] == ["2024-02-28 20:00", "2024-02-29 02:00", "2024-02-29 08:00"]
    assert len(set(time_labels(np.array([0, 1, 2, 40000.0]), None))) == 4


def marked_up_report(folder, dimension):
    points = f"name,x,y\n{MARKUP},100,150\n"
    return plot(write_tide(folder, dimension, points=points, title=MARKUP, units=MARKUP))[0]


def test_users_text_is_never_markup_and_the_page_loads_only_its_figures(tmp_path):
    page, tags = marked_up_report(tmp_path, 1).read_text(), []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page)
    assert MARKUP not in page and "<!--" not in page and page.count("</script") == 2
    data = data_in(page)
    assert data["stations"][0]["name"] == data["fields"][-1]["units"] == MARKUP
    assert f"<td>{html.escape(MARKUP)}</td>" in page
    loaded = [given[key] for _, given in tags for key in ("src", "href") if key in given]
    assert loaded and all((tmp_path / name).suffix == ".png" for name in loaded)
    assert not re.search(r"https?:|url\(|innerHTML", page)
    assert "hidden" in dict(tags)["section"] and "noscript" in dict(tags)


def test_the_files_of_the_animation_are_packaged():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    patterns = ["*.py", *settings["package-data"]["wavecurrent.plots"]]
    files = [path for path in (ROOT / "wavecurrent/plots").iterdir() if path.is_file()]
    assert [path.name for path in files if not any(map(path.match, patterns))] == []


# Works the controls, and leaves what it saw as the page's text. The browser's clock is virtual.
USER = """<script>
const errors = [];
addEventListener("error", (event) => errors.push(event.message));
window.requestAnimationFrame = (draw) => setTimeout(draw);
addEventListener("load", async () => {
  const get = (id) => document.getElementById(id), seen = { errors };
  const after = async (act, wait = 50) => {
    act();
    await new Promise((done) => setTimeout(done, wait));
    return { time: get("time").textContent, picture: get("picture").toDataURL() };
  };
  const press = (key) => () => get("picture").dispatchEvent(new KeyboardEvent("keydown", { key }));
  const set = (id, key, value, event) => () => {
    get(id)[key] = value;
    get(id).dispatchEvent(new Event(event));
  };
  seen.first = await after(() => {});
  seen.playing = await after(() => get("play").click(), 800);
  seen.paused = await after(press(" "));
  seen.later = await after(() => {}, 800);
  seen.slid = await after(set("frame", "value", 2, "input"));
  const { left, top, width, height } = get("picture").getBoundingClientRect();
  const middle = { clientX: left + width / 2, clientY: top + height / 2 };
  await after(() => get("picture").dispatchEvent(new PointerEvent("pointermove", middle)));
  seen.reading = get("reading").textContent;
  seen.zoomed = await after(press("+"));
  seen.whole = await after(press("0"));
  seen.fields = [];
  for (let n = 0; n < get("field").length; n++) {
    seen.fields.push((await after(set("field", "selectedIndex", n, "change"))).picture);
  }
  seen.scale = get("scale-title").textContent;
  document.documentElement.textContent = JSON.stringify(seen);
});
</script>"""


@pytest.mark.parametrize("dimension", [1, 2])
def test_the_page_alone_plays_in_a_browser(dimension, tmp_path):
    names = "chromium", "chromium-browser", "google-chrome"
    browser = next(filter(None, map(shutil.which, names)), None)
    if not browser:
        pytest.skip(f"needs one of {', '.join(names)} on the PATH")
    page = marked_up_report(tmp_path / "run", dimension).read_text(encoding="utf-8")
    alone = tmp_path / "alone.html"
    alone.write_text(page.replace("<body>", "<body>" + USER), encoding="utf-8")
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --virtual-time-budget=20000 --dump-dom"
    ).split() + ["--no-sandbox"] * (os.geteuid() == 0)
    command = [browser, *flags, f"--user-data-dir={tmp_path / 'profile'}", alone.as_uri()]
    run = subprocess.run(command, capture_output=True, text=True, timeout=300)
    found = re.search(r'>(\{"errors".*\})<', run.stdout)
    assert found, run.stderr[-2000:]
    seen = json.loads(html.unescape(found[1]))
    assert seen["errors"] == []
    assert seen["first"]["time"] == "0.0 h" != seen["playing"]["time"]
    assert seen["first"]["picture"] != seen["playing"]["picture"]
    assert seen["paused"] == seen["later"]
    assert seen["slid"]["time"] == "3.0 h" and seen["reading"].endswith(": 1 m")
    assert seen["zoomed"] != seen["slid"] == seen["whole"]
    assert len(set(seen["fields"])) == 6 - dimension
    assert f"({MARKUP})" in seen["scale"]
