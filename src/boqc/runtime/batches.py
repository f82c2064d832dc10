"""Shots in batches, each with fresh secrets, on the simulator."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from boqc.hardware.noise import Noise
from boqc.hardware.noisy_processor import NoisyProcessor
from boqc.memory import require_state_fits
from boqc.pattern.angles import Angles
from boqc.pattern.program import Public
from boqc.progress import Progress
from boqc.protocol.bob import Bob
from boqc.protocol.clients import Alice, Oscar, SharedSecrets
from boqc.protocol.records import Recorder
from boqc.protocol.script import Script
from boqc.protocol.session import play
from boqc.randomness import RandomStream
from boqc.simulator.simulator import Simulator

_MAX_BATCH = 1 << 15
_AMPLITUDES_PER_BATCH = 1 << 23
_NODE_SHOTS_PER_BATCH = 1 << 23


def batch_size(public: Public) -> int:
    """Large enough to share Python's cost for a node, small enough to keep memory flat."""
    require_state_fits(public.live_qubits)
    fitting = min(_MAX_BATCH, _AMPLITUDES_PER_BATCH >> public.live_qubits, _NODE_SHOTS_PER_BATCH // len(public.order))
    return 1 << max(0, fitting.bit_length() - 1)


def run_batches(
    script: Script,
    alice_angles: Angles,
    oscar_angles: Callable[[slice], Angles],
    shots: int,
    entropy: RandomStream,
    recorder: Recorder,
    progress: Progress,
    noise: Noise | None = None,
) -> Iterator[NDArray[np.int64]]:
    """The indices that Alice measures. `oscar_angles` gives Oscar's angles for a range of shots."""
    public, size = script.public, batch_size(script.public)
    for done in range(0, shots, size):
        count = min(size, shots - done)

        def report(fraction: float, note: str, done: int = done, count: int = count) -> None:
            progress((done + fraction * count) / shots, note)

        seed = entropy.key()  # ξ, which Alice sends to Oscar alone
        alice = Alice(script, alice_angles, SharedSecrets.expand(RandomStream(seed), public, count), entropy.fork())
        oscar = None
        if "oscar" in public.owners:
            angles = oscar_angles(slice(done, done + count))
            oscar = Oscar(script, angles, SharedSecrets.expand(RandomStream(seed), public, count), entropy.fork())
        physics = Simulator(count, public.angle_bits, entropy.fork())
        processor = physics if noise is None else NoisyProcessor(physics, noise, count, entropy.fork())
        play(script, alice, oscar, Bob(processor), physics, recorder.witness, report)
        recorder.end_batch(*filter(None, (alice, oscar)))
        yield alice.measured_index
