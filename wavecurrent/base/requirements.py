"""The releases of Firedrake that this package works with."""

from importlib import metadata

FIREDRAKE_SERIES = "2026.10"

_ADVICE = "`make install`, or scripts/install-firedrake FOLDER, sets up one that works"


class UnsupportedInstall(ImportError):
    """A library is missing, or is not of a kind that works. The message says what to install."""


def check_firedrake_version() -> None:
    """Refuse another release, without the seconds that it takes to import one."""
    try:
        version = metadata.version("firedrake")
    except metadata.PackageNotFoundError:
        raise UnsupportedInstall(f"this needs Firedrake, which is missing; {_ADVICE}") from None
    if version.split(".")[:2] != FIREDRAKE_SERIES.split("."):
        raise UnsupportedInstall(
            f"Firedrake {version} is installed, but wavecurrent works only with "
            f"{FIREDRAKE_SERIES}.x; {_ADVICE}"
        )


def check_scalar_type(name: str) -> None:
    """Refuse a PETSc whose numbers, by NumPy's name for their type, are not real doubles."""
    if name != "float64":
        kind = "complex numbers" if "complex" in name else name
        raise UnsupportedInstall(
            f"this Firedrake's PETSc is built for {kind}, but wavecurrent needs real numbers in "
            f"double precision; {_ADVICE}"
        )
