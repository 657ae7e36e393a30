"""The demo script runs as a user would run it."""

import os
import re
import subprocess
import sys

from wavecurrent.plots.report import plot


def test_the_script_finds_an_undertow_and_says_how_to_draw_it(tmp_path):
    command = [sys.executable, "-m", "wavecurrent.demos.undertow"]
    run = subprocess.run(command, cwd=tmp_path, env=os.environ, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    speeds = [float(speed) for speed in re.findall(r"u = (\S+) m/s", run.stdout)]
    assert len(speeds) == 4 and max(speeds) < 0 and min(speeds) < -0.05
    assert run.stdout.endswith("wavecurrent plot undertow\n")
    plot(tmp_path / "undertow")
    assert (tmp_path / "undertow" / "sections.png").is_file()
