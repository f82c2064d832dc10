"""Blind oracular quantum computation: compile, run and plan.

Alice wants an answer, Oscar holds the oracle, and Bob owns the quantum computer but learns only the shape of a graph.
Unless you say otherwise, his qubits are simulated. The names exported here, and `boqc.builtin`, are the public API.

    Search a table     search, intersect, read_table
    Compile            compile_search, compile_circuit, from_graph, compile_for, bind, load_program, save_program
    Compile apart      make_offer, Offer, Slot, load_offer, save_offer, load_slot, save_slot
    Run                run, Experiment, Verification, run_quantum, RunRecord, rerun
    From Qiskit        Sampler, Estimator
    Study attacks      Alice, Bob, Oscar, HeldQubits
    Plan               plan, vary, calibrate, load_hardware, write_report, draw
    Real processors    write_job, judge, Processor, Source, check_device
    Other tools        to_qasm3, to_graphix, from_graphix, synthesize

>>> import boqc
>>> boqc.run(boqc.compile_search(4), entry=3, shots=10).counts
{3: 10}
"""

from importlib import import_module
from types import FunctionType
from typing import TYPE_CHECKING

from boqc.util.notebook import draw_with
from boqc.util.version import __version__ as __version__

if TYPE_CHECKING:
    from boqc.api.experiment import Experiment as Experiment
    from boqc.api.functions import intersect as intersect
    from boqc.api.functions import run as run
    from boqc.api.functions import search as search
    from boqc.api.functions import write_job as write_job
    from boqc.api.primitives.estimator import Estimator as Estimator
    from boqc.api.primitives.sampler import Sampler as Sampler
    from boqc.api.rerun import rerun as rerun
    from boqc.backends.vendors.export import to_qasm3 as to_qasm3
    from boqc.backends.vendors.judging import judge as judge
    from boqc.compiler.circuits.diagonal import bit_oracle as bit_oracle
    from boqc.compiler.circuits.diagonal import phase_oracle as phase_oracle
    from boqc.compiler.compile_circuit import compile_circuit as compile_circuit
    from boqc.compiler.graphs.from_graph import from_graph as from_graph
    from boqc.compiler.interop.graphix.patterns import from_graphix as from_graphix
    from boqc.compiler.interop.graphix.patterns import to_graphix as to_graphix
    from boqc.compiler.make_offer import make_offer as make_offer
    from boqc.compiler.search.design import compile_search as compile_search
    from boqc.compiler.synthesis.synthesizer import Synthesis as Synthesis
    from boqc.compiler.synthesis.synthesizer import synthesize as synthesize
    from boqc.hardware.platform import Hardware as Hardware
    from boqc.hardware.platform_file import load_hardware as load_hardware
    from boqc.hardware.platform_file import save_hardware as save_hardware
    from boqc.mbqc.binding import bind as bind
    from boqc.mbqc.program import Program as Program
    from boqc.mbqc.program_file import load_program as load_program
    from boqc.mbqc.program_file import save_program as save_program
    from boqc.mbqc.slot import Offer as Offer
    from boqc.mbqc.slot import Slot as Slot
    from boqc.mbqc.slot_files import load_offer as load_offer
    from boqc.mbqc.slot_files import load_slot as load_slot
    from boqc.mbqc.slot_files import save_offer as save_offer
    from boqc.mbqc.slot_files import save_slot as save_slot
    from boqc.planner.calibration import Calibration as Calibration
    from boqc.planner.calibration import calibrate as calibrate
    from boqc.planner.planning import Plan as Plan
    from boqc.planner.planning import plan as plan
    from boqc.planner.report.drawing import draw as draw
    from boqc.planner.report.page import write_report as write_report
    from boqc.planner.tailoring import compile_for as compile_for
    from boqc.planner.varying import PlanSweep as PlanSweep
    from boqc.planner.varying import vary as vary
    from boqc.protocol.deviant_bob import Bob as Bob
    from boqc.protocol.deviant_clients import Alice as Alice
    from boqc.protocol.deviant_clients import Oscar as Oscar
    from boqc.protocol.devices import Processor as Processor
    from boqc.protocol.devices import Source as Source
    from boqc.protocol.held_qubits import HeldQubits as HeldQubits
    from boqc.protocol.verification.settings import Verification as Verification
    from boqc.protocol.verification.verdict import Verdict as Verdict
    from boqc.runtime.conformance import Conformance as Conformance
    from boqc.runtime.conformance import check_device as check_device
    from boqc.runtime.quantum_run import run_quantum as run_quantum
    from boqc.runtime.record import RunRecord as RunRecord
    from boqc.runtime.results import RunResult as RunResult
    from boqc.tables.intersection import Intersection as Intersection
    from boqc.tables.reader import read_table as read_table
    from boqc.tables.search import SearchResult as SearchResult
    from boqc.tables.table import Table as Table
    from boqc.util.errors import BoqcError as BoqcError
    from boqc.util.errors import InputError as InputError
    from boqc.util.errors import ProtocolError as ProtocolError

# Each name is loaded on first use, so that importing boqc takes no time.
_HOMES = {
    "api.experiment": ["Experiment"],
    "api.functions": ["intersect", "run", "search", "write_job"],
    "api.primitives.estimator": ["Estimator"],
    "api.primitives.sampler": ["Sampler"],
    "api.rerun": ["rerun"],
    "backends.vendors.export": ["to_qasm3"],
    "backends.vendors.judging": ["judge"],
    "compiler.circuits.diagonal": ["bit_oracle", "phase_oracle"],
    "compiler.compile_circuit": ["compile_circuit"],
    "compiler.graphs.from_graph": ["from_graph"],
    "compiler.interop.graphix.patterns": ["from_graphix", "to_graphix"],
    "compiler.make_offer": ["make_offer"],
    "compiler.search.design": ["compile_search"],
    "compiler.synthesis.synthesizer": ["Synthesis", "synthesize"],
    "hardware.platform": ["Hardware"],
    "hardware.platform_file": ["load_hardware", "save_hardware"],
    "mbqc.binding": ["bind"],
    "mbqc.program": ["Program"],
    "mbqc.program_file": ["load_program", "save_program"],
    "mbqc.slot": ["Offer", "Slot"],
    "mbqc.slot_files": ["load_offer", "load_slot", "save_offer", "save_slot"],
    "planner.calibration": ["Calibration", "calibrate"],
    "planner.planning": ["Plan", "plan"],
    "planner.report.drawing": ["draw"],
    "planner.report.page": ["write_report"],
    "planner.tailoring": ["compile_for"],
    "planner.varying": ["PlanSweep", "vary"],
    "protocol.deviant_bob": ["Bob"],
    "protocol.deviant_clients": ["Alice", "Oscar"],
    "protocol.devices": ["Processor", "Source"],
    "protocol.held_qubits": ["HeldQubits"],
    "protocol.verification.settings": ["Verification"],
    "protocol.verification.verdict": ["Verdict"],
    "runtime.conformance": ["Conformance", "check_device"],
    "runtime.quantum_run": ["run_quantum"],
    "runtime.record": ["RunRecord"],
    "runtime.results": ["RunResult"],
    "tables.intersection": ["Intersection"],
    "tables.reader": ["read_table"],
    "tables.search": ["SearchResult"],
    "tables.table": ["Table"],
    "util.errors": ["BoqcError", "InputError", "ProtocolError"],
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME_OF)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _load(name: str) -> object:
    """A function is wrapped here, at the door, so that it checks the types of its arguments."""
    from boqc.util.argument_types import checks_types

    if name == "builtin":
        return import_module("boqc.builtin")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'boqc' has no attribute {name!r}")
    value = getattr(import_module(f"boqc.{_HOME_OF[name]}"), name)
    if isinstance(value, FunctionType):
        value = checks_types(value)
        value.__module__ = __name__  # where pickle finds this very object
    return globals().setdefault(name, value)


def _draw(kind: str, value: object) -> str:
    return str(getattr(import_module("boqc.planner.report.notebook"), kind)(value))


draw_with(_draw)
if not TYPE_CHECKING:  # a type checker sees the imports above, and no other name
    __getattr__ = _load
