"""Plain threads for kernels that release the interpreter lock. NUMBA_NUM_THREADS sets how many."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from threading import current_thread
from typing import TypeVar

from boqc.util.errors import InputError

T = TypeVar("T")
_NAME = "boqc-kernel"


def thread_count() -> int:
    """Not Numba's own count, which other packages overwrite: Braket sets it to −1."""
    if (wanted := os.environ.get("NUMBA_NUM_THREADS")) is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not wanted.strip().isdecimal() or int(wanted) < 1:
        raise InputError(f"NUMBA_NUM_THREADS is {wanted!r}; it must be a positive integer")
    return int(wanted)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since a forked child inherits no threads."""
    return ThreadPoolExecutor(thread_count(), _NAME)


def _in_pool() -> bool:
    """There, waiting for further tasks could leave no thread to run them."""
    return current_thread().name.startswith(_NAME)


def in_slices(work: Callable[[int, int], object], count: int, threads: int) -> None:
    """Call work(start, stop) on slices that cover range(count), the first on this thread."""
    if (threads := min(threads, count)) <= 1 or (threads := min(threads, thread_count())) == 1 or _in_pool():
        work(0, count)
        return
    bounds = [count * k // threads for k in range(threads + 1)]
    others = [_pool(os.getpid()).submit(work, bounds[k], bounds[k + 1]) for k in range(1, threads)]
    work(0, bounds[1])
    for other in others:
        other.result()


def side_by_side(tasks: Iterable[Callable[[], T]]) -> Iterator[T]:
    """The results in order. Only one task more than there are threads is made ahead."""
    running = deque[Future[T]]()
    try:
        for task in tasks:
            running.append(_pool(os.getpid()).submit(task))
            if len(running) > thread_count():
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()
