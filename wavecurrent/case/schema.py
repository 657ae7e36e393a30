"""The sections of a case file, and the classes whose fields are their keys and defaults.

A new law, closure, wave model or formulation is one more entry in the `options` of its section.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from wavecurrent.case import sections
from wavecurrent.forms.closures.drag import (
    GrantMadsenDrag,
    LinearDrag,
    LogLayerDrag,
    QuadraticDrag,
    SoulsbyDrag,
    WaveWallDrag,
)
from wavecurrent.forms.closures.kpp import KPP
from wavecurrent.forms.closures.mellor_yamada import MellorYamada
from wavecurrent.forms.closures.mixing import ConstantMixing, ParabolicMixing
from wavecurrent.forms.closures.wave_current_drag import WaveCurrentDrag
from wavecurrent.forms.formulations.herman import Herman
from wavecurrent.forms.formulations.mellor_2003 import Mellor2003
from wavecurrent.forms.formulations.mellor_2021 import Mellor2021
from wavecurrent.forms.formulations.newberger_allen import NewbergerAllen
from wavecurrent.forms.formulations.vortex_force import VortexForce
from wavecurrent.forms.waves.breaking import (
    BattjesJanssen,
    ChurchThornton,
    JanssenBattjes,
    ThorntonGuza,
)
from wavecurrent.forms.waves.regular_breaking import Dally
from wavecurrent.forms.waves.roller import Roller
from wavecurrent.setup.boundaries import Open, River, Wall
from wavecurrent.setup.file_waves import FileWaves
from wavecurrent.setup.prescribed_waves import PrescribedWaves
from wavecurrent.setup.settings import Water
from wavecurrent.setup.swan_waves import SwanWaves
from wavecurrent.setup.waves import DirectionalWaves, PeakWaves
from wavecurrent.setup.wind import Wind

GIVEN_WAVES = ("file", "prescribed", "swan")  # the models that solve no equation of our own


@dataclass(frozen=True)
class Section:
    """The keys of one TOML table."""

    parts: tuple[type, ...] = ()  # classes whose fields are always valid keys
    choice: str = ""  # the key that picks one of the options
    options: Mapping[str, type | None] = field(default_factory=dict)  # the first is 0.1's default
    either: tuple[tuple[str, ...], ...] = ()  # groups of keys, of which a case may use one
    lenient: bool = False  # a key of another option gets a note, and is not refused

    def owners(self, key: str) -> list[str]:
        """The options that have this key."""
        return [name for name, option in self.options.items() if key in keys_of(option)]

    @property
    def keys(self) -> list[str]:
        classes = (*self.parts, *self.options.values())
        found = [self.choice, *(key for cls in classes for key in keys_of(cls))]
        return [key for key in dict.fromkeys(found) if key]


def keys_of(cls: Any) -> list[str]:
    """The case keys of a dataclass, which are its public fields."""
    own = [] if cls is None else [f for f in fields(cls) if f.metadata.get("of_table", True)]
    return [f.name for f in own if not f.name.startswith("_")]


SECTIONS = {
    "": Section((sections.Top,)),
    "mesh": Section(
        (sections.Layers, sections.Sides),
        "kind",
        {
            "transect": sections.Transect,
            "rectangle": sections.Rectangle,
            "file": sections.MeshFile,
            "shoreline": sections.Shoreline,
            "coast": sections.Coast,
        },
    ),
    "bed": Section(
        (sections.BedSource, sections.BedSurface), either=(("file",), ("profile",), ("from_mesh",))
    ),
    "water": Section((Water, sections.Latitude), either=(("coriolis",), ("latitude",))),
    "waves": Section(
        choice="model",
        options={
            "peak": PeakWaves,
            "directional": DirectionalWaves,
            "file": FileWaves,
            "prescribed": PrescribedWaves,
            "swan": SwanWaves,
        },
        either=(("hrms",), ("hs",)),
    ),
    "waves.breaking": Section(
        choice="law",
        options={
            "battjes-janssen": BattjesJanssen,
            "janssen-battjes": JanssenBattjes,
            "dally": Dally,
            "church-thornton": ChurchThornton,
            "thornton-guza": ThorntonGuza,
            "none": None,
        },
    ),
    "waves.roller": Section((Roller,)),
    "forcing": Section(
        (sections.Extra,),
        "formulation",
        {
            "vortex-force": VortexForce,
            "newberger-allen": NewbergerAllen,
            "herman": Herman,
            "mellor-2003": Mellor2003,
            "mellor-2021": Mellor2021,
        },
        lenient=True,
    ),
    "drag": Section(
        choice="law",
        options={
            "soulsby": SoulsbyDrag,
            "wave-current": WaveCurrentDrag,
            "grant-madsen": GrantMadsenDrag,
            "log-layer": LogLayerDrag,
            "wave-wall": WaveWallDrag,
            "linear": LinearDrag,
            "quadratic": QuadraticDrag,
        },
    ),
    "mixing": Section(
        (sections.Lateral,),
        "closure",
        {
            "kpp": KPP,
            "mellor-yamada": MellorYamada,
            "parabolic": ParabolicMixing,
            "constant": ConstantMixing,
        },
    ),
    "wind": Section(
        (Wind, sections.WindSpeed),
        either=(("stress",), ("speed", "coming_from"), ("series",), ("file",)),
    ),
    "atmosphere": Section((sections.AtmosphereKeys,)),
    "initial": Section((sections.InitialState,)),
    "boundaries": Section(),
    "boundaries.*": Section(
        choice="kind",
        options={"open": Open, "wall": Wall, "river": River},
    ),
    "tracers": Section(),
    "tracers.*": Section((sections.TracerKeys,)),
    "time": Section((sections.Time,)),
    "output": Section((sections.Output,)),
    "solver": Section((sections.Solver,)),
}

Place = tuple[str, ...]  # the names that lead to a table or a key


def section_at(place: Place) -> Section | None:
    """The section that a table is, if it is one."""
    if len(place) == 2 and place[0] in ("boundaries", "tracers"):
        return SECTIONS[f"{place[0]}.*"]
    if any("." in name or not name for name in place):
        return None
    return SECTIONS.get(".".join(place))
