"""The kinds of machine, by the names that a platform file gives under `kind`."""

from boqc.hardware.machine import Machine
from boqc.hardware.machines.in_place import MEASURING_CLIENT, REGISTER
from boqc.hardware.machines.network_node import NETWORK_NODE, WITH_A_NETWORK_ION
from boqc.util.errors import InputError

_KINDS = {"measuring-client": MEASURING_CLIENT, "network-node": NETWORK_NODE, "register": REGISTER}


def machine_of(kind: str, network_ion: bool = False) -> Machine:
    if kind not in _KINDS:
        raise InputError(f"kind is {kind!r}; it must be one of {', '.join(_KINDS)}")
    if network_ion and kind != "measuring-client":
        raise InputError(f"network_ion is set, but that goes with the kind measuring-client, and this is a {kind}")
    return WITH_A_NETWORK_ION if network_ion else _KINDS[kind]
