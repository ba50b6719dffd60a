"""Sending independent jobs to a Dask cluster, if the user names one."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from ...engine import InputError
from ...engine.ids import id_text
from . import parameters as p
from .run import Run

_PATIENCE_S = 120


def declare_scheduler() -> p.Parameter:
    text = (
        "Such as tcp://127.0.0.1:8786. Your data is sent there. The scheduler and its workers need this version of "
        "the chargeplanner package. If empty, all work is done here."
    )
    return p.text("SCHEDULER", "Address of a Dask scheduler", text)


@contextmanager
def executor_of(run: Run) -> Iterator[Executor | None]:
    address = run.text("SCHEDULER").strip()
    if not address:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "SCHEDULER needs the Python package distributed. Install it, or leave SCHEDULER empty."
        ) from None
    try:
        client = Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}: {error}. Check SCHEDULER, or leave it empty."
        ) from None
    with client:
        if not client.nthreads():
            raise InputError(f"The Dask scheduler at {address} has no workers. Start some, or leave SCHEDULER empty.")
        executor = client.get_executor(pure=False)
        try:
            executor.submit(id_text, 1).result(timeout=_PATIENCE_S)
        except Exception as error:
            # What a failed import becomes on its way back depends on where it failed, and on Dask's version.
            raise InputError(
                f"The Dask cluster at {address} could not run a trial job ({type(error).__name__}). Install this "
                "version of the chargeplanner package for the scheduler and for every worker, or leave SCHEDULER empty."
            ) from None
        yield executor
