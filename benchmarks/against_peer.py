"""Times a case and a peer's command by turns, as whole processes, after one run to warm the cache.

usage: python benchmarks/against_peer.py CASE --peer COMMAND [--in FOLDER] [--set KEY=VALUE]...

Against a steady solve, set the peer to stop as soon as it is within 1% of its own steady state:
`accuracy.py steady` says when.
"""

import argparse
import shlex
import subprocess
import sys
import tempfile
import time
from statistics import median


def seconds(words, folder=None):
    start = time.perf_counter()
    subprocess.run(words, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("case")
    parser.add_argument("--peer", required=True, type=shlex.split, metavar="COMMAND")
    parser.add_argument("--in", dest="folder", help="where the peer runs")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as out:
        ours = [sys.executable, "-m", "wavecurrent", "run", options.case, "--out", out]
        ours += [word for setting in options.set for word in ("--set", setting)]
        seconds([*ours, "--set", "mesh.layers=2"])
        turns = [
            (seconds(ours), seconds(options.peer, options.folder)) for _ in range(options.repeats)
        ]
    own, peer = map(median, zip(*turns, strict=True))
    print(f"wavecurrent {own:.1f} s, the peer {peer:.1f} s: {peer / own:.2f} times as fast")
