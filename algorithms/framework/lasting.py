"""Making CRSs on a thread that never ends.

QGIS caches every CRS, and shares it among all the layers that use it. Its PROJ object belongs to the thread that made
it first, and is freed with that thread: Qt retires a worker after 30 idle seconds. From then on those layers'
transforms do nothing, or crash QGIS. So whatever may be the first to make a CRS, which includes opening a file as a
layer, must go through this module.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache
from queue import SimpleQueue
from typing import Any, TypeVar

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingContext, QgsProcessingUtils
from qgis.PyQt.QtCore import QCoreApplication, QThread

Result = TypeVar("Result")
_KEEPER = "chargeplanner-crs"


def is_lasting_thread() -> bool:
    application = QCoreApplication.instance()
    return threading.current_thread().name == _KEEPER or (
        application is not None and QThread.currentThread() == application.thread()
    )


def on_lasting_thread(job: Callable[[], Result]) -> Result:
    """The main thread is not asked, as it may itself be waiting for this worker."""
    if is_lasting_thread():
        return job()
    future: Future[Result] = Future()
    _jobs().put((job, future))
    return future.result()


@cache
def _jobs() -> SimpleQueue[tuple[Callable[[], object], Future[Any]]]:
    jobs: SimpleQueue[tuple[Callable[[], object], Future[Any]]] = SimpleQueue()

    def serve() -> None:
        while True:
            _do(*jobs.get())

    threading.Thread(target=serve, name=_KEEPER, daemon=True).start()
    return jobs


def _do(job: Callable[[], Result], future: Future[Result]) -> None:
    try:
        future.set_result(job())
    except BaseException as error:
        future.set_exception(error)


def pinned(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """Keep a CRS in QGIS's caches, under the names by which a new layer will ask for it.

    When any thread ends, QGIS drops the CRSs that no living thread has used, and a worker would then make them anew.
    """

    def use() -> None:
        wkt = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
        for name in filter(None, (crs.authid(), wkt and f"wkt:{wkt}")):
            QgsCoordinateReferenceSystem(name).toWkt()

    on_lasting_thread(use)
    return crs


def crs_named(name: str) -> QgsCoordinateReferenceSystem:
    """From an authority's code, or from a definition that starts with "proj:" or "wkt:"."""
    return pinned(on_lasting_thread(lambda: QgsCoordinateReferenceSystem(name)))


def note_crs_of(source: str) -> None:
    """Call this before a worker opens a file as a layer."""

    def open_once() -> None:
        context = QgsProcessingContext()
        layer = QgsProcessingUtils.mapLayerFromString(source, context)
        if layer is not None:
            pinned(layer.crs())

    if not is_lasting_thread():
        on_lasting_thread(open_once)
