"""Plain threads for kernels that release the interpreter lock. NUMBA_NUM_THREADS sets how many."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numba


def thread_count() -> int:
    return int(numba.config.NUMBA_NUM_THREADS)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since a forked child inherits no threads."""
    return ThreadPoolExecutor(thread_count(), "boqc-kernel")


def in_slices(work: Callable[[int, int], None], count: int, threads: int) -> None:
    """Call work(start, stop) on slices that cover range(count), the first on this thread."""
    threads = max(1, min(threads, count, thread_count()))
    bounds = [count * k // threads for k in range(threads + 1)]
    others = [_pool(os.getpid()).submit(work, bounds[k], bounds[k + 1]) for k in range(1, threads)]
    work(0, bounds[1])
    for other in others:
        other.result()
