"""Blind oracular quantum computation: compile, run and plan. The names exported here are the public API.

>>> import boqc
>>> boqc.run(boqc.compile_search(4), entry=3, shots=10).counts
{3: 10}
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from boqc.api.experiment import Experiment as Experiment
    from boqc.api.functions import intersect as intersect
    from boqc.api.functions import run as run
    from boqc.api.functions import search as search
    from boqc.api.functions import write_job as write_job
    from boqc.backends.vendors.export import to_qasm3 as to_qasm3
    from boqc.backends.vendors.judging import judge as judge
    from boqc.compiler.circuits.diagonal import bit_oracle as bit_oracle
    from boqc.compiler.circuits.diagonal import phase_oracle as phase_oracle
    from boqc.compiler.compile_circuit import compile_circuit as compile_circuit
    from boqc.compiler.interop.graphix.patterns import from_graphix as from_graphix
    from boqc.compiler.interop.graphix.patterns import to_graphix as to_graphix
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
    from boqc.planner.calibration import Calibration as Calibration
    from boqc.planner.calibration import calibrate as calibrate
    from boqc.planner.planning import Plan as Plan
    from boqc.planner.planning import plan as plan
    from boqc.planner.report.page import write_report as write_report
    from boqc.planner.tailoring import compile_for as compile_for
    from boqc.protocol.deviant_bob import Bob as Bob
    from boqc.protocol.deviant_oscar import Oscar as Oscar
    from boqc.protocol.devices import Processor as Processor
    from boqc.protocol.devices import Source as Source
    from boqc.protocol.verification.settings import Verification as Verification
    from boqc.protocol.verification.verdict import Verdict as Verdict
    from boqc.runtime.conformance import Conformance as Conformance
    from boqc.runtime.conformance import check_device as check_device
    from boqc.runtime.quantum_run import run_quantum as run_quantum
    from boqc.runtime.results import RunResult as RunResult
    from boqc.runtime.results import SearchResult as SearchResult
    from boqc.tables.intersection import Intersection as Intersection
    from boqc.tables.reader import read_table as read_table
    from boqc.tables.table import Table as Table
    from boqc.util.errors import BoqcError as BoqcError
    from boqc.util.errors import InputError as InputError
    from boqc.util.errors import ProtocolError as ProtocolError

# Loaded on first use, so that importing boqc does not import Numba.
_HOMES = {
    "compiler.search.design": ["compile_search"],
    "compiler.circuits.diagonal": ["bit_oracle", "phase_oracle"],
    "compiler.compile_circuit": ["compile_circuit"],
    "compiler.interop.graphix.patterns": ["from_graphix", "to_graphix"],
    "backends.vendors.export": ["to_qasm3"],
    "runtime.quantum_run": ["run_quantum"],
    "util.errors": ["BoqcError", "InputError", "ProtocolError"],
    "planner.tailoring": ["compile_for"],
    "mbqc.binding": ["bind"],
    "tables.intersection": ["Intersection"],
    "planner.planning": ["Plan", "plan"],
    "hardware.platform": ["Hardware"],
    "hardware.platform_file": ["load_hardware", "save_hardware"],
    "planner.calibration": ["Calibration", "calibrate"],
    "planner.report.page": ["write_report"],
    "mbqc.program": ["Program"],
    "mbqc.program_file": ["load_program", "save_program"],
    "api.functions": ["intersect", "run", "search", "write_job"],
    "api.experiment": ["Experiment"],
    "protocol.deviant_bob": ["Bob"],
    "protocol.deviant_oscar": ["Oscar"],
    "runtime.results": ["RunResult", "SearchResult"],
    "protocol.devices": ["Processor", "Source"],
    "runtime.conformance": ["Conformance", "check_device"],
    "backends.vendors.judging": ["judge"],
    "protocol.verification.verdict": ["Verdict"],
    "protocol.verification.settings": ["Verification"],
    "compiler.synthesis.synthesizer": ["Synthesis", "synthesize"],
    "tables.reader": ["read_table"],
    "tables.table": ["Table"],
}
__all__ = sorted(name for names in _HOMES.values() for name in names)


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"boqc.{module}"), name)
        raise AttributeError(f"module 'boqc' has no attribute {name!r}")
