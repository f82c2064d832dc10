"""How many shots the circuit needs. The chip's coins decide which are tests, so their number is random too."""

from boqc.backends.vendors.job_file import OnChip
from boqc.protocol.verification.round_counts import Demands
from boqc.protocol.verification.schemes import Scheme
from boqc.util import binomial
from boqc.util.errors import InputError
from boqc.util.option_names import option

SCHEME = Scheme("stabiliser")
MAX_SHOTS = 10_000  # of one job: Quantinuum's documentation
COMPUTING = 1 / 4  # the probability that two coins are both 1
_LEAST_ACCEPTANCE = 0.99


def overall(demands: Demands, shots: int, failing: float, success: float) -> tuple[float, float]:
    """The error bound, and the probability that an honest run is accepted, both averaged over the number of tests.

    Given their number, the tests lie as much at random as in any verified run. `failing` and `success` say how often an
    honest run fails a test, and gets a computation right.
    """
    negligible = demands.error_bound * 1e-3 / shots
    bound = 0.0
    acceptance = 0.0
    for computations, probability in enumerate(binomial.distribution(shots, COMPUTING).tolist()):
        if probability < negligible or computations in (0, shots):
            bound += probability  # as if Bob always won there
        elif counts := demands.counts(computations, shots - computations):
            bound += probability * counts.error_bound
            acceptance += probability * demands.acceptance(counts, failing, success)
    return bound, acceptance


def planned(demands: Demands, entry: int | None, fewest: int, shots: int | None) -> OnChip:
    """So many `shots` if they are given.

    Otherwise count up from `fewest`, which would do for a fixed number of tests.
    """
    count = shots or fewest
    while count <= MAX_SHOTS:
        bound, acceptance = overall(demands, count, demands.noise, demands.honest_success)
        if shots or (bound <= demands.error_bound and acceptance >= _LEAST_ACCEPTANCE):
            return OnChip(count, entry, demands, min(1.0, bound))
        count += 1 + count // 20
    raise InputError(f"{option('on_chip')} runs at most {MAX_SHOTS:,} shots, and this takes more")
