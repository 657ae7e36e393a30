"""The animation of a run in time: HTML that holds its own data, and the script that plays it."""

from __future__ import annotations

import base64
import json
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator

from wavecurrent.base.arrays import AnyArray, Array
from wavecurrent.output.stored import StoredResult
from wavecurrent.plots import style, views
from wavecurrent.plots.frames import Frames
from wavecurrent.plots.station_series import StationSeries
from wavecurrent.plots.times import time_labels
from wavecurrent.plots.tracer_looks import TracerLook

DRY = 65535  # the code of a value out of the water; lower codes span the values evenly
_SHADES = 64
_OUTLIERS = 2e-4  # the share of the values at each end that may lie beyond a scale
_CLOSE = 0.6  # of the mesh's extent: a larger view is no close-up
_SCRIPTS = ("animation_data.js", "animation_map.js", "animation_transect.js", "animation_player.js")


def animation_html(stored: StoredResult, stations: StationSeries | None = None) -> str:
    """A part of a page, which loads nothing. It stays hidden unless its script runs."""
    frames = Frames(stored)
    # With no "<" in it, no text of the user's can end the script or begin a comment.
    data = json.dumps(_data(stored, frames, stations), separators=(",", ":"), allow_nan=False)
    what = (
        "Each cell has its own value, and what lies outside the mesh is grey."
        if stored.grid.dimension == 2
        else "Above, the field along the transect, as a depth mean. Below, the water from the side."
    )
    return Template(_source("animation.html")).substitute(
        style=_source("animation.css"),
        notes=escape(" ".join([what, "One scale holds for all the frames.", *frames.notes])),
        data=data.replace("<", "\\u003c"),
        script="\n".join(map(_source, _SCRIPTS)),
    )


def _source(name: str) -> str:
    return files("wavecurrent.plots").joinpath(name).read_text(encoding="utf-8")


def _data(stored: StoredResult, frames: Frames, stations: StationSeries | None) -> dict[str, Any]:
    """What the script reads. Places are measured from `origin`, to keep their precision."""
    origin = stored.grid.nodes.min(axis=0)
    marks = [
        {"number": n + 1, "name": stations.names[n], "at": (stations.points[n] - origin).tolist()}
        for n in np.flatnonzero(stations.on_mesh).tolist()
    ] if stations else []  # fmt: skip
    data = {
        "times": time_labels(frames.times, stored.start),
        "origin": origin.tolist(),
        "nodes": _text(frames.grid.nodes - origin, "<f4"),
        "cells": _text(frames.grid.cells, "<u4"),
        "arrays": {name: _coded(values) for name, values in frames.values.items()},
        "fields": _fields(stored, frames),
        "views": [
            {"name": name, "box": (box - origin).tolist()}
            for name, box in _views(stored, frames, stations).items()
        ],
        "stations": marks,
    }
    if stored.grid.dimension == 1:
        data |= {"bed": _text(frames.bed, "<f4"), "sigma": stored.sigma.tolist()}
    return data


def _text(values: AnyArray, kind: str) -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()


def _coded(values: Array) -> dict[str, Any]:
    """Values by frame, layer and cell, in two bytes each: `low` plus the code times `step`."""
    wet = np.isfinite(values)
    low, high = (values[wet].min(), values[wet].max()) if wet.any() else (0.0, 0.0)
    step = (high - low) / (DRY - 1)
    codes = np.where(wet, np.rint((values - low) / (step or 1)), DRY)
    return {"low": low, "step": step, "layers": values.shape[1], "codes": _text(codes, "<u2")}


def _speed(frames: Frames) -> Array:
    return np.hypot(*(frames.values[n] for n in ("ubar", "vbar", "u", "v") if n in frames.values))


def _fields(stored: StoredResult, frames: Frames) -> list[dict[str, Any]]:
    """What the reader can choose. A field of two arrays is the length of their vector."""
    is_map, values = stored.grid.dimension == 2, frames.values

    def field(title: str, units: str, arrays: list[str], colours: Any, kind: str) -> dict[str, Any]:
        shown = _speed(frames) if len(arrays) == 2 else values[arrays[0]]
        typical = shown[frames.telling & np.isfinite(shown)]
        low, high = np.quantile(typical, [_OUTLIERS, 1 - _OUTLIERS]) if typical.size else (0, 0)
        if kind == "tracer":
            look = TracerLook(stored, arrays[0]).scale(typical if typical.size else np.zeros(1))
            (low, high), colours = look["levels"][[0, -1]], look["cmap"]
        elif kind == "size":
            low, high = 0, max(high, style.LEAST_SPAN)
        elif kind == "signed":
            high = max(-low, high, style.LEAST_SPAN)
            low = -high
        elif high - low < style.LEAST_SPAN:
            low, high = low - style.LEAST_SPAN, high + style.LEAST_SPAN
        return {"title": title, "units": units, "arrays": arrays} | _scale(
            shown, low, high, colours
        )

    fields = [field("Mean water level", "m", ["eta"], colormaps["viridis"], "level")]
    if is_map:
        fields.append(field("Depth-mean speed", "m/s", ["ubar", "vbar"], style.SPEEDS, "size"))
    else:
        for name, axis in ("u", "x"), ("v", "y"):
            fields.append(
                field(f"Current along {axis}", "m/s", [name], colormaps["RdBu_r"], "signed")
            )
    if "hrms" in values:
        fields.append(field("Wave height, Hrms", "m", ["hrms"], style.HEIGHTS, "size"))
    for name in frames.tracers:
        look = TracerLook(stored, name)
        where = " in the top layer" if is_map and len(stored.sigma) > 2 else ""
        fields.append(field(look.title + where, look.units, [name], None, "tracer"))
    return fields


def _scale(values: Array, low: float, high: float, colours: Any) -> dict[str, Any]:
    """A colour bar with round ends. `under` and `over` say if any values lie beyond them."""
    low, high = np.asarray(MaxNLocator(24, steps=[1, 2, 5, 10]).tick_values(low, high))[[0, -1]]
    slack = 1e-3 * (high - low)
    ticks = np.asarray(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(low, high))
    return {
        "low": low,
        "high": high,
        "under": bool((values < low - slack).any()),
        "over": bool((values > high + slack).any()),
        "ticks": ticks[(ticks > low - slack) & (ticks < high + slack)].tolist(),
        "colours": [to_hex(colour) for colour in colours(np.linspace(0, 1, _SHADES))],
    }


def _views(
    stored: StoredResult, frames: Frames, stations: StationSeries | None
) -> dict[str, Array]:
    """The whole mesh, and those close-ups that are much smaller."""
    everything = views.whole(stored.grid)
    fastest = np.nan_to_num(_speed(frames) * frames.telling).max(axis=(0, 1))
    boxes = {"Strongest current": views.round_fastest(frames.grid, fastest)}
    if stations and stations.on_mesh.any():
        boxes["Stations"] = views.round_points(stored.grid, stations.points[stations.on_mesh])
    largest = _CLOSE * np.ptp(everything, axis=0).max()
    return {"Whole": everything} | {
        name: box
        for name, box in boxes.items()
        if box is not None and np.ptp(box, axis=0).max() < largest
    }
