"""Run a program blindly, many times."""

import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from boqc.errors import InputError
from boqc.files import PathLike
from boqc.hardware.noise import Noise
from boqc.hardware.planning import timeline_on
from boqc.hardware.platform import Hardware
from boqc.hardware.platform_file import load_hardware
from boqc.pattern.program import Program, Public
from boqc.pattern.schedule import ScheduleName
from boqc.pattern.validation import validate_program
from boqc.progress import Progress, silent
from boqc.protocol.records import recording
from boqc.protocol.script import DeliveryName, Script
from boqc.randomness import RandomStream
from boqc.runtime.batches import run_batches

MAX_SHOTS = 10**10


@dataclass(frozen=True)
class RunResult:
    """How often Alice measured each index.

    >>> RunResult({3: 100}, shots=100, seconds=0.5).shots_per_second
    200.0
    """

    counts: Mapping[int, int]
    shots: int
    seconds: float = field(compare=False)

    @property
    def shots_per_second(self) -> float:
        return self.shots / self.seconds


def noise_for(
    public: Public, hardware: Hardware | PathLike | None, schedule: ScheduleName, shortcuts: bool
) -> Noise | None:
    if hardware is None:
        return None
    if schedule != "lazy":
        raise InputError("the hardware model follows the lazy schedule")
    platform = hardware if isinstance(hardware, Hardware) else load_hardware(hardware)
    return Noise.of(timeline_on(public, platform, shortcuts), platform)


def run(
    program: Program,
    entry: int | None = None,
    *,
    shots: int = 1,
    schedule: ScheduleName = "lazy",
    delivery: DeliveryName | None = None,
    hardware: Hardware | PathLike | None = None,
    shortcuts: bool = False,
    seed: int | None = None,
    transcript: PathLike | None = None,
    secrets: PathLike | None = None,
    progress: Progress = silent,
) -> RunResult:
    """Run the protocol on simulated qubits, with fresh secrets in every shot.

    Qubits are delivered directly, or by remote preparation when `hardware` adds its noise; `shortcuts` is as in `plan`.
    A `seed` makes the simulation reproducible, and its secrets guessable.

    >>> import boqc
    >>> run(boqc.compile_search(4), entry=2, shots=100).counts
    {2: 100}
    """
    if not 1 <= shots <= MAX_SHOTS:
        raise InputError(f"the number of shots is {shots:,}; it must be from 1 to {MAX_SHOTS:,}")
    validate_program(program)
    public, started, counts = program.public, time.perf_counter(), Counter[int]()
    alice = public.angle_column("alice", program.alice.angles)
    oscar = public.angle_column("oscar", program.oracle(entry).angles)
    noise = noise_for(public, hardware, schedule, shortcuts)
    script = Script.of(public, schedule, delivery or ("remote" if noise else "direct"))
    entropy = RandomStream.from_seed(seed)
    with recording(public, transcript, secrets) as recorder:
        for indices in run_batches(script, alice, lambda _: oscar, shots, entropy, recorder, progress, noise):
            values, times = np.unique(indices, return_counts=True)
            counts.update(dict(zip(values.tolist(), times.tolist(), strict=True)))
    return RunResult(dict(sorted(counts.items())), shots, time.perf_counter() - started)
