"""Every public name explains itself in help(), and refuses an argument of the wrong type by name."""

import dataclasses
import importlib.metadata
import inspect
import pickle
import re
from functools import cached_property

import msgspec
import numpy as np
import pytest
from qiskit import QuantumCircuit
from support import EXAMPLES

import boqc
from boqc import builtin
from boqc.api.options import Options

PUBLIC = {name: getattr(module, name) for module in (boqc, builtin) for name in module.__all__}
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value)}
MEMBERS = {
    f"{name}.{member}": value
    for name, kind in CLASSES.items()
    for member, value in vars(kind).items()
    if not member.startswith("_")
}
FUNCTIONS = {name: value for name, value in (PUBLIC | MEMBERS).items() if inspect.isfunction(value)}


def explained(value, *titles):
    """The names that have an entry under these titles of the docstring."""
    sections = re.findall(r"^(\w[\w ]*):\n((?: {4}.*\n?)+)", inspect.getdoc(value) or "", re.MULTILINE)
    text = "".join(body for title, body in sections if title in titles)
    return set(re.findall(r"^ {4}\**(\w+): \S", text, re.MULTILINE))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_explains_each_argument_and_its_result(name):
    function = FUNCTIONS[name]
    signature = inspect.signature(function)
    assert explained(function, "Args") == signature.parameters.keys() - {"self"}
    assert signature.return_annotation in (None, "None") or "\nReturns:\n" in inspect.getdoc(function)
    assert len(str(signature)) < 500 and "0x" not in str(signature)
    if name in boqc.__all__:
        assert "\nRaises:\n" in inspect.getdoc(function) and ">>> " in inspect.getdoc(function)


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_explains_each_field_and_property(name):
    kind = CLASSES[name]
    if dataclasses.is_dataclass(kind):
        fields = [field.name for field in dataclasses.fields(kind)]
    elif issubclass(kind, msgspec.Struct):
        fields = kind.__struct_fields__
    else:
        fields = [] if issubclass(kind, Exception) else inspect.signature(kind).parameters
    assert vars(kind)["__doc__"]
    assert {field for field in fields if not field.startswith("_")} <= explained(kind, "Attributes", "Args")
    for member, value in vars(kind).items():
        if isinstance(value, property | cached_property) and not member.startswith("_"):
            assert value.__doc__, member


@pytest.mark.parametrize("name", ["run", "search", "Experiment"])
def test_every_option_is_explained_where_it_is_taken(name):
    assert explained(PUBLIC[name], "Keyword Args") == {field.name for field in dataclasses.fields(Options)}


def test_the_version_is_the_packages(cli):
    assert boqc.__version__ == importlib.metadata.version("boqc")
    assert cli("--version").out == f"boqc {boqc.__version__}\n"


def test_functions_can_be_sent_to_other_processes():
    for value in PUBLIC.values():
        assert pickle.loads(pickle.dumps(value)) is value


FOUR = boqc.compile_search(4)
TABLE = boqc.Table(("x",), (("a",), ("b",)))
ORACLES = [boqc.phase_oracle([0, 1]), boqc.phase_oracle([0, 0])]
OFFER = boqc.make_offer(ORACLES, 0)
RIGHT = {
    "oracles": ORACLES,
    "offer": OFFER,
    "slot": OFFER.slot,
    "program": FOUR,
    "entry": 1,
    "entries": 4,
    "qubits": 2,
    "path": EXAMPLES / "elements.csv",
    "folder": "job",
    "table": TABLE,
    "where": {"x": "a"},
    "column": "x",
    "values": {},
    "hardware": boqc.load_hardware("ideal"),
    "counts": EXAMPLES / "h1/counts.json",
    "device": "simulator",
    "circuit": QuantumCircuit(1),
    "state": [1, 0],
    "target": np.eye(2),
    "predicate": bool,
    "samples": [1],
    "provenance": boqc.run(FOUR, 1, seed=1).provenance,
    "parameters": {"cz": [1]},
    "graph": [(0, 1)],
    "angles": [0, 0],
    "outputs": [1],
    "rows": 1,
    "columns": 2,
}
TAKE_ANYTHING = {"seed"}


class Nonsense:
    pass


@pytest.mark.parametrize("name", [name for name in PUBLIC if name in FUNCTIONS or name == "Experiment"])
def test_nonsense_in_any_argument_is_an_input_error(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function = PUBLIC[name]
    parameters = inspect.signature(function).parameters
    right = RIGHT | {"plan": boqc.plan(FOUR, "ideal"), "pattern": boqc.to_graphix(FOUR, 1), "path": "new"}
    if name.endswith("_oracle"):
        right["table"] = [0, 1]
    named = [each for each in parameters.values() if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    arguments = {each.name: right[each.name] for each in named if each.default is each.empty or each.name == "entry"}
    tried = {each.name: each.annotation for each in named}
    if "options" in parameters:
        tried |= {field.name: field.type for field in dataclasses.fields(Options)}
    for argument, annotation in tried.items():
        if argument not in TAKE_ANYTHING and annotation not in (bool, "bool", "bool | None"):
            with pytest.raises(boqc.InputError):
                function(**arguments | {argument: Nonsense()})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: boqc.run(QuantumCircuit(1)), "`program` takes a Program.*QuantumCircuit; compile it first"),
        (lambda: boqc.plan("four.json"), "boqc.load_program"),
        (lambda: boqc.write_report(FOUR, "page.html"), "`plan` takes a Plan.*boqc.plan"),
        (lambda: boqc.run(FOUR, 1, shots=2.5), "`shots` takes a whole number, and was given 2.5"),
        (lambda: boqc.run(FOUR, 1, verify=1e-6), "`verify` takes a Verification"),
        (lambda: boqc.run(FOUR, 1, oscar=boqc.Oscar), "an instance of the class"),
        (lambda: boqc.Verification("small"), "`error_bound` takes a number"),
        (lambda: boqc.run(FOUR), "choose an entry with `entry`"),
        (lambda: boqc.run(FOUR, 1, backend="aer", bob="flip"), "`bob` cannot go with `backend`"),
    ],
)
def test_an_error_names_the_argument_and_says_what_to_do(call, message):
    with pytest.raises(boqc.InputError, match=message) as refusal:
        call()
    assert "--" not in str(refusal.value)


def test_the_same_error_names_the_flag_on_the_command_line(cli, tmp_path):
    boqc.save_program(FOUR, tmp_path / "four.json")
    assert "choose an entry with --entry" in cli("run", tmp_path / "four.json").err


def test_numbers_of_other_types_and_a_plain_true_are_understood():
    assert boqc.run(FOUR, np.int64(2), shots=1e2, verify=False).counts == {2: 100}
    assert boqc.run(FOUR, 2, verify=True).verdict.entry == 2
    with pytest.raises(TypeError, match="did you mean 'hardware'"):
        boqc.run(FOUR, 2, hardwear="ideal")


@pytest.mark.parametrize("where", ["symbol=Fe", ["symbol=Fe"], ("symbol", "Fe")])
def test_a_request_in_the_command_lines_form_is_refused_with_an_example(where):
    with pytest.raises(boqc.InputError, match="`where` takes columns with their values"):
        boqc.search(boqc.Table(("symbol",), (("Fe",),)), where)


@pytest.mark.parametrize(("name", "advice"), [("shot", "did you mean 'shots'"), ("noise", r"Verification\(noise=")])
def test_an_unknown_option_gets_advice(name, advice):
    with pytest.raises(TypeError, match=advice):
        boqc.run(boqc.compile_search(4), 1, **{name: 1})


def test_a_flag_that_does_nothing_gets_a_note(cli, tmp_path):
    cli("compile", "--entries", 4, "-o", tmp_path / "p")
    notes = cli("run", tmp_path / "p", "--entry", 1, "--noise", 0.2, "--shortcuts").err
    assert "--noise adds no noise" in notes and "--shortcuts has no effect without --hardware" in notes
