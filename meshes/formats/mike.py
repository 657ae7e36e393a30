"""MIKE's flexible mesh. z is an elevation. A node's code is 1 on land and more at open edges."""

import re

import numpy as np
from pyproj import CRS

from wavecurrent.meshes.formats.rows import Rows, is_numbers, padded
from wavecurrent.meshes.formats.strings import rim_of
from wavecurrent.meshes.projection import LONLAT
from wavecurrent.meshes.references import stated_reference
from wavecurrent.meshes.triangulation import Elements

_UNITS = {1000: 1.0, 1003: 0.3048, 1014: 1200 / 3937}  # metres in each of DHI's units of z


def read_mike(rows: Rows) -> Elements:
    while rows and not is_numbers(rows.peek(), 1):
        rows.text()
    # Since 2011 the count of nodes follows the codes of the quantity and of its unit.
    lead = 3 if is_numbers(rows.peek(), 3) else 1
    words = re.split(r"[\s,;]+", rows.text(), maxsplit=lead)
    *codes, count = rows.wholes(words, lead)
    unit = codes[1] if codes else 1000
    if unit not in _UNITS:
        raise rows.error("gives z in an unknown unit; export the mesh in metres (1000)")
    crs = _crs("".join(words[lead:]).strip(",; "), rows)
    numbers, nodes = rows.nodes(rows.claim(count, "nodes"), 4)
    count, corners = rows.ints(2)
    if corners not in (3, 4):
        raise rows.error("should count elements of 3 or 4 nodes; check the count of nodes")
    table = [rows.ints(1 + corners) for _ in range(rows.claim(count, "elements"))]
    rows.check_ended(count, "elements", 4)
    code = np.nan_to_num(nodes[:, 3]).clip(0, 2**30).astype(int)
    sea = int(code.max(initial=1)) + 1
    cells = padded([row[1:] if row[-1] else row[1 : max(corners, 4)] for row in table])
    # As in MIKE, a face between two open codes has that of the node which it leads to.
    of_node = dict(zip(numbers[code > 1].tolist(), code[code > 1].tolist(), strict=True))
    rim = rim_of(cells)
    faces = rim[np.isin(rim, numbers[code > 1]).all(axis=1)].tolist()
    lines = [(a, b, tag) for a, b in faces for tag in (sea, of_node[b])]
    return Elements(
        numbers=numbers,
        nodes=nodes[:, :3] * [1, 1, _UNITS[unit]],
        cells=cells,
        cell_numbers=np.array([row[0] for row in table]),
        lines=np.array(lines, dtype=int).reshape(-1, 3),
        rest=1,
        names={"open": sea, "land": 1},
        crs=crs,
    )


def _crs(text: str, rows: Rows) -> CRS | None:
    if text.upper() in ("", "NON-UTM") or "Local Coordinates" in text:
        return None
    if zone := re.fullmatch(r"UTM-(\d\d?)", text, re.I):
        text = f"EPSG:326{zone[1]:0>2}"
    return stated_reference(LONLAT if text.upper() == "LONG/LAT" else text, rows.path).crs
