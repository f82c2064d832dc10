"""The kinds of machine, by the names that a platform file gives under `kind`."""

from boqc.hardware.machine import Machine
from boqc.hardware.machines.in_place import MEASURING_CLIENT, REGISTER
from boqc.hardware.machines.network_node import NETWORK_NODE
from boqc.util.errors import InputError

_KINDS = {"measuring-client": MEASURING_CLIENT, "network-node": NETWORK_NODE, "register": REGISTER}


def machine_of(kind: str) -> Machine:
    if kind not in _KINDS:
        raise InputError(f"kind is {kind!r}; it must be one of {', '.join(_KINDS)}")
    return _KINDS[kind]
