"""Run the batches of one job on dask: local processes, or a scheduler that the user names."""

import math
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, TypeVar

from twinband.errors import InputError
from twinband.pipeline.runtime.watchdog import follow

Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[int, int], None]

# A cluster may have more workers than the job has cores.
_CLUSTER_LANES = 16
_CONNECT_TIMEOUT_S = 15


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def no_progress(done: int, total: int) -> None:
    """For callers with nobody to tell."""


@dataclass(frozen=True)
class Workers:
    cores: int = 1
    scheduler: str | None = None
    progress: Progress = no_progress

    def map(
        self, work: Callable[[list[Item]], list[Result]], items: Sequence[Item], largest: int = 10
    ) -> list[Result]:
        """Hand ``work`` batches of neighbouring items, and join its results in order.

        A batch may be run twice, if a worker dies, and so must give the same result each time.
        """
        lanes = max(self.cores, _CLUSTER_LANES if self.scheduler else 1)
        count = min(lanes * math.ceil(len(items) / (lanes * largest)), len(items))
        edges = [number * len(items) // max(count, 1) for number in range(count + 1)]
        batches = [list(items[start:stop]) for start, stop in pairwise(edges)]
        done = 0

        def finished(batch: list[Any]) -> None:
            nonlocal done
            done += len(batch)
            self.progress(done, len(items))

        if self.scheduler:
            results = _on_cluster(work, batches, self.scheduler, finished)
        elif self.cores > 1 and len(items) > 2 * self.cores:
            results = _on_processes(work, batches, self.cores, finished)
        else:
            results = []
            for batch in batches:
                results.append(work(batch))
                finished(batch)
        return [result for batch_results in results for result in batch_results]

    def each(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """`map`, for items that are long work by themselves."""
        return self.map(partial(_one_by_one, work), items, largest=1)


def _one_by_one(work: Callable[[Item], Result], items: list[Item]) -> list[Result]:
    return [work(item) for item in items]


def connect(scheduler: str) -> Any:
    from distributed import Client

    try:
        return Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No dask scheduler answers at {scheduler} ({error}). "
            "Start one with `dask scheduler`, or leave the scheduler out to run locally."
        ) from None


def _on_cluster(
    work: Callable, batches: list[list], scheduler: str, finished: Callable[[list], None]
) -> list[list]:
    from distributed import as_completed

    with connect(scheduler) as client:
        futures = [client.submit(partial(work, batch), pure=False) for batch in batches]
        batch_of = {future.key: batch for future, batch in zip(futures, batches, strict=True)}
        results = {}
        for future, result in as_completed(futures, loop=client.loop, with_results=True):
            results[future.key] = result
            finished(batch_of[future.key])
        return [results[future.key] for future in futures]


def _on_processes(
    work: Callable, batches: list[list], cores: int, finished: Callable[[list], None]
) -> list[list]:
    import dask
    from dask.callbacks import Callback
    from dask.multiprocessing import RemoteException, get

    batch_of = {f"batch-{number}": batch for number, batch in enumerate(batches)}
    graph = {key: (partial(work, batch),) for key, batch in batch_of.items()}
    # Forked workers start with everything imported. Only Linux forks safely, and not once
    # recast-radar has started its threads, for which a forked child would wait for ever.
    context = "fork" if sys.platform == "linux" and "recast_radar" not in sys.modules else "spawn"
    with (
        dask.config.set({"multiprocessing.context": context}),
        Callback(posttask=lambda key, *state: finished(batch_of[key])),
    ):
        try:
            watch = partial(follow, os.getpid())
            return list(get(graph, list(graph), num_workers=cores, chunksize=1, initializer=watch))
        except RemoteException as error:
            raise error.exception from error
