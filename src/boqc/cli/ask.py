"""`boqc ask`: be Alice, and put a question to servers that are already running."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from boqc.cli import options, results, running
from boqc.util.errors import InputError
from boqc.util.files import require_distinct


@running.taking("hardware", "protocol", "delivery", "alice", "shared_bits", "record", *running.VERIFYING)
def ask(
    where: Annotated[
        list[str] | None, Option(metavar="COL=VALUE", help="A column and its exact text. May repeat.")
    ] = None,
    limit: options.Limit = 1,
    program: Annotated[
        Path | None, Option(help="Instead, run this program, whose oracles or offer Oscar serves.")
    ] = None,
    entry: options.Entry = None,
    settings: options.Settings = None,
    shots: options.Shots = 1000,
    keys: options.Keys = options.KEYS,
    oscar: Annotated[str, Option(metavar="HOST:PORT", help="Oscar's address.")] = options.OSCAR,
    bob: options.BobAddress = options.BOB,
    physics: options.PhysicsAddress = options.PHYSICS,
    private: options.Private = False,
    open_nodes: options.Open = False,
    batch: Annotated[
        int | None, Option(min=1, max=10**10, help="The most shots at once that the device takes.")
    ] = None,
    timeout: options.Timeout = options.TIMEOUT,
    as_json: options.AsJson = False,
    **how: Any,
) -> None:
    """Be Alice: search Oscar's table across the network.

    Here --hardware adds no noise. It names the platform that the physics has, so that its noise is allowed for.
    """
    import boqc
    from boqc.api.functions import searched
    from boqc.api.options import Options
    from boqc.backends.network.channel import Identity, parse_address
    from boqc.backends.network.clients import Asker, Servers

    if bool(where) == bool(program):
        raise InputError("give either --where or --program")
    if (open_nodes or private) if program else settings:
        raise InputError("--open and --private go with --where, and --set with --program")
    require_distinct(program, how["record"])
    request = options.parse_where(where or [])
    own = boqc.load_program(program) if program else None
    servers = Servers(parse_address(bob), parse_address(physics))
    asker = Asker(Identity("alice", keys, timeout), parse_address(oscar), servers, batch)
    with running.keywords(how, "Asking") as keywords:
        if own:
            counted = boqc.Experiment(
                own, entry, parameters=options.parse_settings(settings), network=asker, **keywords
            ).sample(shots)
        else:
            found = searched(None, request, Options(network=asker, **keywords), limit, open_nodes, private)
    if own:
        results.print_run(own, counted, as_json)
    else:
        results.print_search(found, as_json)
