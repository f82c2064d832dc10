"""Where tasks run: on local threads or processes, or on a Dask cluster."""

import logging
import signal
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from boqc.util.errors import BoqcError, InputError, ProtocolError
from boqc.util.extras import require_extra
from boqc.util.native.threads import thread_count

Task = TypeVar("Task")
Result = TypeVar("Result")
_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60
_IDLE_SECONDS = 20  # after which a process leaves, so that none outlives a killed parent for long
_TASKS_FOR_A_THREAD = 2  # so that a remote thread has its next task at hand
_TRACING_LOGGERS = ("distributed.client", "distributed.batched", "tornado.application")


@dataclass(frozen=True)
class Workers:
    """An executor, and a function that tells how many tasks to keep running on it."""

    executor: Executor
    slots: Callable[[], int]

    def finished(
        self, work: Callable[[Task], Result], tasks: Iterable[Task]
    ) -> Generator[tuple[Task, Result], None, None]:
        """Results as they come. A task is drawn only when a slot is free, so it may depend on earlier results."""
        waiting = iter(tasks)
        running = dict[Future[Result], Task]()
        try:
            while True:
                free_slots = max(0, self.slots() - len(running))
                for task in islice(waiting, free_slots):
                    running[self.executor.submit(work, task)] = task
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
        finally:
            for future in running:
                future.cancel()


@contextmanager
def open_workers(scheduler: str | None = None, *, in_processes: bool = False) -> Iterator[Workers]:
    """The workers of the Dask scheduler at this address, or local ones. Work that is mostly Python needs processes."""
    if scheduler is None and in_processes:
        with _processes() as workers:
            yield workers
        return
    if scheduler is None:
        with ThreadPoolExecutor(thread_count(), "boqc-task") as pool:
            yield Workers(pool, thread_count)
        return
    require_extra("dask", "distributed")
    with _without_traces(), _cluster(scheduler) as workers:
        yield workers


@contextmanager
def _processes() -> Iterator[Workers]:
    """loky's, since the standard library's would run the user's script again, or fork a process that has threads."""
    from loky import ProcessPoolExecutor
    from loky.backend.reduction import get_loky_pickler_name, set_loky_pickler

    pickler = get_loky_pickler_name()
    set_loky_pickler("pickle")  # its default is cloudpickle, of which Braket's SDK pins one that fails on Python 3.14
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
    leaving_interrupts_to_us = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    pool = ProcessPoolExecutor(thread_count(), timeout=_IDLE_SECONDS, env=one_thread, **leaving_interrupts_to_us)
    try:
        yield Workers(pool, lambda: _TASKS_FOR_A_THREAD * thread_count())
    except BrokenExecutor:
        raise ProtocolError(
            "a worker process died, perhaps for lack of memory; NUMBA_NUM_THREADS sets how many run"
        ) from None
    finally:
        pool.shutdown(kill_workers=True)
        set_loky_pickler(pickler)


@contextmanager
def _without_traces() -> Iterator[None]:
    """Silence the traceback that Dask logs for each connection that it loses."""
    loggers = [logging.getLogger(name) for name in _TRACING_LOGGERS]
    drop = logging.Filter("boqc")  # it passes only boqc's records, and so none of theirs
    for logger in loggers:
        logger.addFilter(drop)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(drop)


@contextmanager
def _cluster(scheduler: str) -> Iterator[Workers]:
    """Connect to a scheduler, and turn its failures into errors that say what to do."""
    from distributed import Client

    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}; check that one listens there") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"the scheduler at {scheduler} has no workers; start some with: dask worker") from None

        def slots() -> int:
            threads: int = sum(client.nthreads().values())
            return max(1, _TASKS_FOR_A_THREAD * threads)

        try:
            yield Workers(client.get_executor(pure=False), slots)
        except BoqcError:
            raise
        except Exception:  # a lost scheduler shows as any of several errors, wherever Dask first notices
            if _answers(client):
                raise
            raise ProtocolError(
                f"the Dask scheduler at {scheduler} stopped; start it and repeat the command, "
                "which resumes if it keeps a checkpoint"
            ) from None


def _answers(client: Any) -> bool:
    """Whether the scheduler is still there."""
    if client.status != "running":
        return False
    try:
        return bool(client.sync(client.scheduler.identity, callback_timeout=_CONNECT_SECONDS))
    except Exception:
        return False
