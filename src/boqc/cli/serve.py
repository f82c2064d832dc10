"""`boqc keys` and `boqc serve`: make credentials, and run one party as a server."""

import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

from boqc.cli import options, running
from boqc.cli.output import complain, print_json, say
from boqc.protocol.choices import ProtocolName
from boqc.util.errors import InputError
from boqc.util.files import make_folder

if TYPE_CHECKING:
    from boqc.backends.network.budget import BitBudget
    from boqc.backends.network.server import TlsServer

app = Typer(no_args_is_help=True, help="Run one party as a server.", rich_markup_mode=None)
Listen = Annotated[
    str, Option(metavar="HOST:PORT", help="Loopback unless you name another host. Port 0 picks a free one.")
]
UntilInputEnds = Annotated[bool, Option("--until-input-ends", hidden=True)]


def keys(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write them.")],
    days: Annotated[int, Option(min=1, max=36_500, help="How long they stay valid.")] = 365,
    client: Annotated[
        list[str] | None, Option(metavar="NAME", help="A further Alice, with a budget of her own. May repeat.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Make credentials for Alice, Oscar, Bob and the physics."""
    from boqc.backends.network.credentials import make_credentials

    paths = make_credentials(folder, days, client or ())
    if as_json:
        print_json({"files": list(map(str, paths))})
    else:
        say(f"Wrote {', '.join(str(path.relative_to(folder)) for path in paths)} to {folder}.")
        say("Give each party authority.pem and its own file, and no other.")
        if client:
            say("Give each client the subfolder of her name, as her --keys.")


@app.command()
@running.taking("device", "hardware", "shortcuts")
def physics(
    keys: options.Keys = options.KEYS,
    listen: Listen = options.PHYSICS,
    timeout: options.Timeout = options.TIMEOUT,
    until_input_ends: UntilInputEnds = False,
    as_json: options.AsJson = False,
    **how: Any,
) -> None:
    """The trusted holder of the qubits: the simulator, or a laboratory's device."""
    from boqc.api.options import Options
    from boqc.backends.network.channel import Identity, parse_address
    from boqc.backends.network.physics import physics_server

    backends = Options(**how).setting.backends
    server = physics_server(Identity("physics", keys, timeout), parse_address(listen), complain, backends)
    backends.warm_up()
    _serve("physics", server, until_input_ends, as_json)


@app.command()
@running.taking("bob")
def bob(
    keys: options.Keys = options.KEYS,
    listen: Listen = options.BOB,
    physics: options.PhysicsAddress = options.PHYSICS,
    transcripts: Annotated[Path | None, Option(metavar="DIR", help="Keep a transcript of each session here.")] = None,
    timeout: options.Timeout = options.TIMEOUT,
    until_input_ends: UntilInputEnds = False,
    as_json: options.AsJson = False,
    **how: Any,
) -> None:
    """The quantum computer."""
    from boqc.backends.network.bob import bob_server
    from boqc.backends.network.channel import Identity, parse_address
    from boqc.protocol.deviant_bob import classical_behaviour_of

    identity = Identity("bob", keys, timeout)
    folder = transcripts and make_folder(transcripts)
    server = bob_server(
        identity,
        parse_address(listen),
        complain,
        parse_address(physics),
        classical_behaviour_of(how["bob"], "on a server"),
        folder,
    )
    _serve("bob", server, until_input_ends, as_json)


@app.command()
def oscar(
    table: Annotated[Path | None, Option(help="The table to serve.")] = None,
    program: Annotated[Path | None, Option(help="Or a program whose oracles to serve.")] = None,
    offer: Annotated[Path | None, Option(help="Or an offer, for programs that were compiled against its slot.")] = None,
    settings: options.Settings = None,
    encoding: options.Encoding = None,
    delimiter: options.Delimiter = None,
    quoting: options.Quoting = None,
    header_row: options.HeaderRow = None,
    sheet: options.Sheet = None,
    protocol: Annotated[ProtocolName | None, Option(help="Take part only in this one.")] = None,
    most_bits: Annotated[
        int | None,
        Option(min=0, help="Be silent, and release at most so many bits to a client over all her requests."),
    ] = None,
    ledger: Annotated[
        Path | None,
        Option(metavar="FILE", help="Where --most-bits keeps count; by default ledger.json among the keys."),
    ] = None,
    keys: options.Keys = options.KEYS,
    listen: Listen = options.OSCAR,
    bob: options.BobAddress = options.BOB,
    physics: options.PhysicsAddress = options.PHYSICS,
    timeout: options.Timeout = options.TIMEOUT,
    until_input_ends: UntilInputEnds = False,
    as_json: options.AsJson = False,
) -> None:
    """The holder of the oracle."""
    import boqc
    from boqc.backends.network.channel import Identity, parse_address
    from boqc.backends.network.clients import Servers
    from boqc.backends.network.oscar import oscar_server
    from boqc.cli.search import read_with_notes

    holding: boqc.Table | boqc.Program | boqc.Offer
    if [table, program, offer].count(None) != 2 or (settings and not program):
        raise InputError("give either --table, or --offer, or --program with any --set")
    if table:
        holding = read_with_notes(
            table, encoding=encoding, delimiter=delimiter, quoting=quoting, header_row=header_row, sheet=sheet
        )
    elif program:
        holding = options.load_bound(program, settings, "oscar")
        if holding.oscar.slot is not None:
            raise InputError(f"{program} was compiled against a slot, and holds no oracle; serve the --offer instead")
    elif offer:
        holding = boqc.load_offer(offer)
    servers = Servers(parse_address(bob), parse_address(physics))
    budget = _budget(most_bits, ledger, keys, protocol, program)
    identity = Identity("oscar", keys, timeout)
    server = oscar_server(identity, parse_address(listen), complain, servers, holding, None, protocol, budget)
    _serve("oscar", server, until_input_ends, as_json)


def _budget(
    most_bits: int | None, ledger: Path | None, keys: Path, protocol: ProtocolName | None, program: Path | None
) -> "BitBudget | None":
    if most_bits is None:
        if ledger:
            raise InputError("--ledger goes with --most-bits")
        return None
    if protocol == "paper":
        raise InputError("--most-bits cannot go with --protocol paper, in which Alice can read more than is counted")
    if program:
        raise InputError("--most-bits cannot go with --program, where Alice picks the oracle herself; serve an --offer")
    from boqc.backends.network.budget import BitBudget

    return BitBudget(most_bits, ledger or keys / "ledger.json")


def _serve(role: str, server: "TlsServer", until_input_ends: bool, as_json: bool) -> None:
    def stop_when_input_ends() -> None:
        sys.stdin.read()
        server.shutdown()

    host, port = server.socket.getsockname()[:2]
    if as_json:
        print_json({"role": role, "address": f"{host}:{port}"})
    else:
        say(f"{role} is listening on {host}:{port}")
    sys.stdout.flush()
    if until_input_ends:
        threading.Thread(target=stop_when_input_ends, daemon=True).start()
    with server:
        server.serve_forever()
