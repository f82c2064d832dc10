"""What a release promises: its names, flags and JSON keys, and one small file of each format that is read back.

To record one, run this with that release's source first on the path:

    PYTHONPATH=RELEASE/src python tests/helpers/release_record.py tests/releases/COMMIT
"""

import contextlib
import dataclasses
import inspect
import io
import json
import shlex
import shutil
import sys
import tempfile
from pathlib import Path
from typing import get_args, get_type_hints
from unittest.mock import patch

import typer

import boqc
from boqc import builtin
from boqc.cli import app, main

SYNTHESIS = "synthesize --database 012345 --block diffusion-pi --seed 3 -o c.qasm"
MINIMIZE = "minimize --entries 3 --time 1 --seed 1 -o small.json"
COMMANDS = [
    "search t.csv --where x=b --seed 1",
    "search t.csv --where x=none",
    "search t.csv --where missing=1",
    "search t.csv --where x=b --verify --network local",
    "search t.csv --where x=b --verify --bob flip --seed 1",
    "compile --entries 5 -o five.json",
    "compile --algorithm simon --qubits 2 -o simon.json",
    "run five.json --entry 3 --shots 40 --seed 1 --transcript transcript.json",
    "run five.json --entry 3 --verify --seed 1",
    "run simon.json --entry 3 --seed 1",
    "audit transcript.json",
    "plan five.json --hardware ion-2023 --order best --seed 1",
    "plan simon.json",
    "draw five.json -o five.svg",
    "export five.json --entry 3 --to qasm3",
    "export five.json --entry 3 --to netqasm -o netqasm",
    "keys credentials --days 36500",
    "reproduce angles",
    SYNTHESIS,
    MINIMIZE,
]
if hasattr(boqc, "judge"):  # from the second release on
    COMMANDS += [
        "search t.csv --where x=b --private",
        "search t.csv --where x=b --open --delivery remote",
        "search t.csv --where x=b --private --network local",
        "intersect t.csv --column x --with list.txt",
        "intersect t.csv --column y --with list.txt",
        "compile --entries 5 --open -o open.json",
        "compile --entries 4 --open --for ion-2023 -o inexact.json",
        "compile --circuit ansatz.qasm --oscar-owns b -o ansatz.json",
        "run ansatz.json --set a=1 --set b=2 --seed 1",
        "run open.json --entry 3 --delivery measured --transcript remote.json --secrets secrets.json --seed 1",
        "run five.json --entry 3 --hardware quantinuum-h1 --seed 1",
        "run five.json --entry 3 --backend aer --shots 4 --seed 1",
        "audit remote.json",
        "plan open.json --hardware oxford-2024",
        "export open.json --entry 3 --to netqasm -o netqasm-open",
        "export five.json --entry 3 --to netqasm --verify --error-bound 0.5 --noise 0 -o netqasm-verified",
        "export five.json --entry 3 --to quantinuum",
        "job five.json --entry 3 --for qiskit --rounds 16 --verify --noise 0 --seed 1 -o job",
        "judge job results.json --counts counts.json",
        "calibrate counts.json --hardware quantinuum-h1",
        "check-device simulator",
    ]
if hasattr(boqc, "Experiment"):  # from the third release on
    COMMANDS += [
        "search t.csv --where x=b --hardware ideal --verify --seed 1",
        "search t.csv --where x=b --backend aer --seed 1",
        "intersect t.csv --column x --with list.txt --network local",
        "run five.json --entry 3 --verify --tests stabiliser --seed 1",
        "run five.json --entry 3 --verify --tests colouring --bob random --seed 1",
        "run ansatz.json --set a=1 --set b=2 --verify --tolerance 0.3 --noise 0 --error-bound 0.1 --seed 1",
        "plan five.json --hardware quantinuum-h1 --tests colouring --csv timeline.csv",
        "job five.json --entry 3 --for quantinuum --on-chip --verify --noise 0 --seed 1 -o on-chip",
        "export five.json --entry 3 --to netqasm-nv --shots 2 -o nv-application",
    ]
LATER_FILES = (
    "open.json inexact.json ansatz.json remote.json secrets.json results.json counts*.json j????????.json */job.json"
)


def arguments(function):
    """With the options of a run spelt out, where it takes them as `**options`."""
    parameters = list(inspect.signature(function).parameters.values())
    if parameters and parameters[-1].name == "options" and hasattr(boqc, "__version__"):
        from boqc.api.options import Options

        parameters[-1:-1] = [
            inspect.Parameter(field.name, inspect.Parameter.KEYWORD_ONLY, default=field.default)
            for field in dataclasses.fields(Options)
        ]
    return [
        {"name": p.name, "kind": p.kind.name, "default": None if p.default is p.empty else _shown(p.default)}
        for p in parameters
    ]


def _shown(default):
    return default.__name__ if callable(default) else repr(default)


def api():
    """From each public name, method and attribute to its arguments, if it has any."""
    found = {}
    for module in (boqc, builtin):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if not inspect.isclass(value):
                found[path] = arguments(value)
            elif issubclass(value, Exception):
                found |= {f"{path} is a {base.__name__}": None for base in value.__mro__}
            else:
                found[path] = arguments(value)
                fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
                for member in sorted({*dir(value), *fields}):
                    if not member.startswith("_"):
                        method = getattr(value, member, None)
                        found[f"{path}.{member}"] = arguments(method) if inspect.isfunction(method) else None
    return found


def flags(command=None, path="boqc"):
    """From each command's flags and arguments to whether they are required, and the values that they take."""
    command, found = command or typer.main.get_command(app), {}
    hints = get_type_hints(inspect.unwrap(command.callback)) if command.callback else {}
    for parameter in command.params:
        for name in (*parameter.opts, *parameter.secondary_opts):
            found[f"{path} {name}"] = {"required": parameter.required, "choices": _choices(hints[parameter.name])}
    for name, inner in getattr(command, "commands", {}).items():
        found |= flags(inner, f"{path} {name}")
    return found


def _choices(hint):
    return [choice for inner in get_args(hint) for choice in ([inner] if isinstance(inner, str) else _choices(inner))]


def key_paths(value, path=""):
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, f"{path}[]")}
    if not isinstance(value, dict):
        return set()
    named = {f"{path}.{key}": item for key, item in value.items() if not key.isdigit()}
    return {*named, *(found for inner, item in named.items() for found in key_paths(item, inner))}


def _run_job():
    from qiskit import qasm3
    from qiskit_aer import AerSimulator

    paths = sorted(Path("job/submit").glob("*.qasm"))
    result = AerSimulator(seed_simulator=1).run([qasm3.load(path) for path in paths], shots=1).result()
    Path("results.json").write_text(json.dumps({path.stem: result.get_counts(k) for k, path in enumerate(paths)}))


def call(command):
    """The exit code, and the JSON that was printed."""
    if command.startswith("judge job ") and not Path("results.json").exists():
        _run_job()
    with contextlib.redirect_stdout(printed := io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        try:
            main([*shlex.split(command), "--json"])
        except SystemExit as stop:
            return stop.code or 0, json.loads(printed.getvalue() or "{}")


def replies():
    """Runs the commands in the current folder."""
    Path("t.csv").write_text("x,y\na,1\nb,2\nc,3\n")
    Path("list.txt").write_text("c\nd\n")
    Path("ansatz.qasm").write_text("OPENQASM 3; input float a; input float b; qubit q; ry(sin(a) + 2 * b) q;")
    results = {command: call(command) for command in COMMANDS}
    return {command: {"code": code, "keys": sorted(key_paths(reply))} for command, (code, reply) in results.items()}


def record(folder):
    package = Path(boqc.__file__).parent
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        promised = {"api": api(), "flags": flags(), "replies": replies(), "plans": {}}
        with patch.object(Path, "unlink"):  # a finished search removes its checkpoint
            call(SYNTHESIS)
        for name in ("five.json", "simon.json", "transcript.json", "c.qasm", "c.qasm.checkpoint", "small.json.state"):
            shutil.copy(name, folder)
        for path in (path for pattern in LATER_FILES.split() for path in Path().glob(pattern)):
            (folder / path).parent.mkdir(exist_ok=True)
            shutil.copy(path, folder / path)
        for path in (*Path().glob("netqasm*"), "credentials"):
            shutil.copytree(path, folder / path, dirs_exist_ok=True)
        shutil.copy(package / "compiler/data/stage_plans.json", folder)
        for name in sorted(path.name for path in (package / "hardware/platforms").glob("*.toml")):
            shutil.copy(package / "hardware/platforms" / name, name)
            shutil.copy(name, folder)
            promised["plans"][name] = call(f"plan five.json --hardware {name}")[1]
            del promised["plans"][name]["operations"]  # long, and summed up by the other keys
        promised["audit"] = call("audit transcript.json")[1]
    for part, content in promised.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        (folder / f"promised_{part}.json").write_text("{" + ",\n ".join(lines) + "}\n")


if __name__ == "__main__":
    (home := Path(sys.argv[1]).resolve()).mkdir(parents=True, exist_ok=True)
    record(home)
