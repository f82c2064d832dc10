"""Support for the Numba kernels: compilation, vector registers and threads."""

import os

from boqc.util.errors import InputError
from boqc.util.native.threads import thread_count

thread_count()  # before Numba meets a bad setting
if os.environ.get("NUMBA_DISABLE_JIT", "0").strip().lstrip("0").isdecimal():
    raise InputError("NUMBA_DISABLE_JIT is set, but boqc's kernels exist only as compiled code; unset it")
