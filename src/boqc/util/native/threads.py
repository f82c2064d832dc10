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
    """Return how many threads to use. Numba's own count will not do, since Braket overwrites it with −1."""
    wanted = os.environ.get("NUMBA_NUM_THREADS")
    if wanted is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not wanted.strip().isdecimal() or int(wanted) < 1:
        raise InputError(f"NUMBA_NUM_THREADS is {wanted!r}; it must be a positive integer")
    return int(wanted)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Return the pool of threads. Each process has its own, since a forked child inherits no threads."""
    return ThreadPoolExecutor(thread_count(), _NAME)


def _in_pool() -> bool:
    """Say whether this thread is one of the pool's, where waiting for further tasks could leave none to run them."""
    return current_thread().name.startswith(_NAME)


def in_slices(work: Callable[[int, int], object], count: int, threads: int, *, first: int = 0) -> None:
    """Call work(start, stop) on slices that cover `count` numbers from `first` on, the first slice on this thread."""
    threads = min(threads, count)
    if threads > 1:  # only then is it worth asking the system
        threads = min(threads, thread_count())
    if threads <= 1 or _in_pool():
        work(first, first + count)
        return
    bounds = [first + count * k // threads for k in range(threads + 1)]
    others = [_pool(os.getpid()).submit(work, bounds[k], bounds[k + 1]) for k in range(1, threads)]
    work(first, bounds[1])
    for other in others:
        other.result()


def side_by_side(tasks: Iterable[Callable[[], T]]) -> Iterator[T]:
    """Run tasks on the pool, and yield their results in order. Only one more than there are threads is made ahead."""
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
