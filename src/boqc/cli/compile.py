"""`boqc compile`: write a program file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from boqc.cli import options
from boqc.cli.oracles import oracles_from
from boqc.cli.output import counted, describe_sizes, print_json, progress_bar, say
from boqc.util.errors import InputError
from boqc.util.files import require_distinct

if TYPE_CHECKING:
    from boqc.mbqc.program import Program

Algorithm = Literal["deutsch-jozsa", "bernstein-vazirani", "simon", "grover"]


def compile(
    output: options.Output,
    entries: Annotated[int | None, Option(help="Compile an exact search over this many entries.")] = None,
    entry: Annotated[list[int] | None, Option(help="Write only this entry's oracle. May repeat.")] = None,
    rule: Annotated[str | None, Option(help="What Oscar's blocks may do: phase (the default) or free.")] = None,
    constructive: Annotated[bool, Option("--constructive", help="Do not take a search from the catalogue.")] = False,
    calls: Annotated[int | None, Option(min=1, help="Allow at most so many queries, exact or not.")] = None,
    hardware: Annotated[
        str | None, Option("--for", metavar="NAME|FILE", help="Choose the program by its forecast on this platform.")
    ] = None,
    open_nodes: options.Open = False,
    angle_bits: Annotated[int | None, Option(help="Keep to multiples of 2π / 2^B: 3 for π/4, 5 for π/16.")] = None,
    circuit: Annotated[Path | None, Option(help="Compile Alice's own algorithm, in OpenQASM 2, 3 or QPY.")] = None,
    u_phase: options.UPhaseFlag = None,
    oracle: Annotated[
        list[str] | None, Option(help="The next entry's oracle: an OpenQASM file, phase:0110 or bit:0110. May repeat.")
    ] = None,
    slot: Annotated[Path | None, Option(help="In place of --oracle, the slot that Oscar published.")] = None,
    success: Annotated[
        float | None, Option(help="With --slot, promise that a run is right at least so often. --verify trusts it.")
    ] = None,
    oscar_owns: Annotated[
        list[str] | None, Option(metavar="NAME", help="A parameter that is Oscar's; the rest are Alice's. May repeat.")
    ] = None,
    effort: Annotated[int, Option(help="Search so many times for fewer T gates, at the price of some CZs.")] = 0,
    hide_circuit: Annotated[bool, Option("--hide-circuit", help="Lay Alice's blocks on brickwork.")] = False,
    depth: Annotated[int | None, Option(min=1, help="Pad the brickwork to this many layers.")] = None,
    any_diagonal: options.AnyDiagonal = False,
    algorithm: Annotated[Algorithm | None, Option(help="Compile a built-in algorithm.")] = None,
    qubits: Annotated[int | None, Option(help="The built-in algorithm's input bits.")] = None,
    predicate: Annotated[str | None, Option(help="For grover, such as 'x % 5 == 2'. By default, all bits 1.")] = None,
    seed: options.UnusedSeed = None,
    as_json: options.AsJson = False,
) -> None:
    """Compile a search, your own circuit or a built-in algorithm to a program."""
    _require_one_mode(
        {"--entries": entries, "--circuit": circuit, "--algorithm": algorithm},
        flags_of_mode={
            "--entries": {"--entry": entry, "--rule": rule, "--constructive": constructive, "--calls": calls},
            "--circuit": {
                "--oracle": oracle,
                "--slot": slot,
                "--success": success is not None,
                "--u-phase": u_phase,
                "--effort": effort,
                "--oscar-owns": oscar_owns,
                "--hide-circuit": hide_circuit,
                "--depth": depth,
                "--any-diagonal": any_diagonal,
            },
            "--algorithm": {"--qubits": qubits, "--predicate": predicate},
        },
    )
    if hardware and algorithm:
        raise InputError("--for goes with --entries or --circuit")
    for source in (circuit, hardware, slot, *(oracle or ())):
        require_distinct(source, output)

    import boqc

    with progress_bar("Compiling") as progress:
        if entries is not None:
            wishes: dict[str, Any] = {"only": entry, "rule": rule or "phase", "constructive": constructive}
            wishes |= {"open_nodes": open_nodes, "angle_bits": angle_bits, "calls": calls}
            if hardware:
                program = boqc.compile_for(entries, hardware, progress=progress, **wishes)
            else:
                program = boqc.compile_search(entries, **wishes)
        elif algorithm:
            program = _builtin(algorithm, qubits, predicate, open_nodes, angle_bits)
        else:
            program = boqc.compile_circuit(
                circuit,
                oracles_from(oracle or []),
                slot=boqc.load_slot(slot) if slot else None,
                success=success,
                hide_circuit=hide_circuit,
                depth=depth or 0,
                any_diagonal=any_diagonal,
                oscar_owns=oscar_owns or (),
                u_phase=u_phase,
                open_nodes=open_nodes,
                angle_bits=angle_bits,
                effort=effort,
                hardware=hardware,
                progress=progress,
            )
        forecast = {"margin": boqc.plan(program, hardware).margin} if hardware and entries else {}
    boqc.save_program(program, output)
    rounds_parameters = angle_bits is not None and bool(program.alice.parameters or program.oscar.parameters)
    if as_json:
        print_json(_as_json(program, rounds_parameters) | forecast)
        return
    say(f"Wrote {output}: {describe_sizes(program.public.sizes())}.")
    _describe(program, hardware, forecast.get("margin"))
    if rounds_parameters:
        say("What --angle-bits loses depends on the parameters' values, so the file states no success.")
    if oracle and not any_diagonal:
        warning = " A family of one hides little." if len(oracle) == 1 else ""
        say(f"The graph shows Bob the family of oracles, never the member.{warning}")
    if circuit and not hide_circuit:
        viewers = "Bob and Oscar" if slot else "Bob"
        say(f"The graph shows {viewers} the shape of Alice's circuit; --hide-circuit hides it.")


def _require_one_mode(modes: dict[str, object], flags_of_mode: dict[str, dict[str, object]]) -> None:
    """Exactly one thing is compiled, and no flag is given that belongs to another."""
    chosen = [mode for mode, value in modes.items() if value is not None]
    if len(chosen) != 1:
        raise InputError("give one of --entries, --circuit and --algorithm")
    for mode, flags in flags_of_mode.items():
        given = [flag for flag, value in flags.items() if value]
        if given and mode not in chosen:
            raise InputError(f"{given[0]} goes with {mode}")


def _as_json(program: "Program", rounds_parameters: bool) -> dict[str, Any]:
    success = program.alice.success
    is_unknown = program.oscar.slot is not None or rounds_parameters
    if success is None and not is_unknown:
        success = 1
    return {
        **program.public.sizes(),
        "rule": program.oscar.rule,
        "oracles": len(program.oscar.oracles),
        "success": success,
    }


def _describe(program: "Program", hardware: str | None, margin: float | None) -> None:
    if program.oscar.slot is not None:
        _describe_promise(program.alice.success, program.oscar.slot.marks)
    elif program.alice.success is not None:
        say(f"It is not exact: without noise its success is {program.alice.success:.4f}.")
    if margin is not None:
        say(f"On {hardware} its margin over a classical search is forecast as {margin:+.3f}.")
    if program.public.open:
        say(f"Bob is told the angles of {len(program.public.open):,} open nodes.")
    for owner, part in (("Alice", program.alice), ("Oscar", program.oscar)):
        if part.parameters:
            say(f"{owner}'s parameters: {', '.join(part.parameters.names)}.")


def _describe_promise(success: float | None, marks: int | None) -> None:
    if marks is not None:
        say(f"The slot says that the oracle flips the sign of exactly {counted(marks, 'index', 'indices')}.")
    if success is None:
        say("It has no promise of --success, so --verify will need --tolerance.")
    else:
        say(f"Alice promises a success of {success:g} with any oracle that Oscar may hold. --verify trusts that.")


def _builtin(
    name: Algorithm, qubits: int | None, predicate: str | None, open_nodes: bool, angle_bits: int | None
) -> "Program":
    from boqc.mbqc.open_nodes import opened
    from boqc.mbqc.resolution import rounded

    program = _fully_blind(name, qubits, predicate)
    program = opened(program, ["alice"]) if open_nodes else program  # the file may hold only some of Oscar's family
    return program if angle_bits is None else rounded(program, angle_bits)


def _fully_blind(name: Algorithm, qubits: int | None, predicate: str | None) -> "Program":
    from boqc import builtin
    from boqc.compiler.algorithms.predicates import parse_predicate

    if qubits is None:
        raise InputError("--algorithm needs --qubits")
    if name == "grover":
        return builtin.grover(qubits, parse_predicate(predicate) if predicate else lambda x: x.bit_count() == qubits)
    if predicate:
        raise InputError("--predicate goes with --algorithm grover")
    makers = {
        "deutsch-jozsa": builtin.deutsch_jozsa,
        "bernstein-vazirani": builtin.bernstein_vazirani,
        "simon": builtin.simon,
    }
    return makers[name](qubits)
