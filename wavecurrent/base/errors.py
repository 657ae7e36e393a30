"""The two ways in which a run ends early."""


class InputError(ValueError):
    """Bad input, found before any solve. The message is one line, and says how to fix it.

    `key` is the dotted case-file key at fault, where there is one.
    """

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


class SolveError(RuntimeError):
    """A solve that failed. The message says where and why; `Model.result()` has the last state."""


class SwanError(SolveError):
    """SWAN failed or hung. No other way to solve is worth trying."""
