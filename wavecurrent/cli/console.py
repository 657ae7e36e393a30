"""What a command prints, and how it ends: once, however many ranks run it."""

import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK")
_PATIENCE = 5.0  # s that a failed rank waits for the others to fail too
_LOG_INTERVAL = 2.0  # s between progress lines, when they go to a file
_STOPS = {signal.SIGINT: "interrupted", signal.SIGTERM: "terminated"}


class Console:
    """Prints on the first rank alone."""

    def __init__(self) -> None:
        self.started = time.perf_counter()
        # Commands that solve nothing never start MPI, so they ask the launcher.
        self.is_first = all(os.environ.get(name, "0") == "0" for name in RANK_VARIABLES)
        self.way_on = ""  # what the user can do if the command is cut short now
        self._comm: Any = None
        self._shown = -_LOG_INTERVAL
        self._pending = ""  # ends the progress: a line break, or the line last held back
        self._reported = False
        self._stopped_by = 0
        self._is_finishing = False

    def start_mpi(self) -> None:
        """Start MPI, before any work that the ranks share. Collective."""
        from mpi4py import MPI

        self._comm = MPI.COMM_WORLD.Dup()  # apart from the messages of ranks still at work
        self.is_first = self._comm.rank == 0

    def say(self, text: str) -> None:
        if self.is_first:
            print(self._pending + text, flush=True)
            self._pending = ""

    def progress(self, line: str) -> None:
        """Show a line in place of the last; or, in a log, every few seconds."""
        if not self.is_first:
            return
        elapsed = time.perf_counter() - self.started
        line = f"[{elapsed:5.0f} s] {line}"
        if sys.stdout.isatty():
            print(f"\r{line[: shutil.get_terminal_size().columns - 1]}\033[K", end="", flush=True)
            self._pending = "\n"
        elif elapsed - self._shown >= _LOG_INTERVAL:
            print(line, flush=True)
            self._shown, self._pending = elapsed, ""
        else:
            self._pending = line + "\n"

    def last_words(self, problem: str) -> str:
        """The one line with which a command ends early."""
        return "wavecurrent: " + ". ".join(filter(None, [" ".join(problem.split()), self.way_on]))

    def fail(self, message: str, status: int) -> int:
        """Report a failure and return `status`. If only some ranks have failed, end them all."""
        comm, alone = self._comm, False
        if comm:
            deadline = time.monotonic() + self._patience
            others = comm.Ibarrier()
            while (alone := not others.Test()) and time.monotonic() < deadline:
                time.sleep(0.01)
        if (alone or self.is_first) and self._takes_the_floor():
            for text, stream in (self._pending, sys.stdout), (message + "\n", sys.stderr):
                with suppress(OSError):  # the log may be on the disk that is full
                    print(text, end="", file=stream, flush=True)
        if alone:
            comm.Abort(status)
        elif comm:
            comm.Barrier()  # mpiexec ends all ranks as soon as one has left
        return status

    @contextmanager
    def ending_on_signals(self) -> Iterator[None]:
        """Let Ctrl-C and SIGTERM end the process on the spot, with one line.

        The files are whole at every moment, so there is nothing to unwind. An exception would not
        do: PETSc and finalisers turn it into another or drop it, and HDF5 does not survive it.
        """
        handlers = dict.fromkeys(_STOPS, self._stop) | {signal.SIGALRM: self._leave}
        earlier = {
            number: signal.signal(number, handler)
            for number, handler in handlers.items()
            if threading.current_thread() is threading.main_thread()
            and signal.getsignal(number) != signal.SIG_IGN
        }
        try:
            yield
        finally:
            if self._stopped_by:
                signal.alarm(0)
            for number, before in earlier.items():
                signal.signal(number, before or signal.SIG_DFL)

    @contextmanager
    def uninterrupted(self) -> Iterator[None]:
        """Give a block a few seconds to finish after a signal, for files that belong together."""
        self._is_finishing = True
        try:
            yield
        finally:
            self._is_finishing = False
        if self._stopped_by and self.is_first:
            self._leave()

    def _stop(self, number: int, _: object) -> None:
        """The other ranks work on for a while, lest the first be left waiting for them in MPI."""
        if not self._stopped_by:
            self._stopped_by = number
            signal.setitimer(signal.ITIMER_REAL, self._patience)
            if self.is_first and not self._is_finishing:
                self._leave()

    def _leave(self, *_: object) -> None:
        number = signal.Signals(self._stopped_by or signal.SIGTERM)
        if self._takes_the_floor():
            with suppress(OSError):  # not by `print`, which may be what was interrupted
                os.write(1, self._pending.encode())
            with suppress(OSError):
                os.write(2, os.fsencode(self.last_words(_STOPS[number]) + "\n"))
        os._exit(128 + number)

    @property
    def _patience(self) -> float:
        """Seconds that this rank waits. The lowest gives up first, so there is one message."""
        return _PATIENCE + (min(0.5 * self._comm.rank, 30) if self._comm else 0)

    def _takes_the_floor(self) -> bool:
        """Whether this rank may report the end. mpiexec passes one rank's end on as SIGTERM."""
        comm, reported, self._reported = self._comm, self._reported, True
        if comm and not self.is_first:
            comm.isend(None, 0)
        elif comm:
            reported |= any(comm.iprobe() for _ in range(100))  # each call moves messages along
        return not reported
