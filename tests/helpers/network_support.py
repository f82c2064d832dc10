"""Servers for the tests: on loopback, in threads or in child processes."""

import json
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import boqc
from boqc.api.functions import searched
from boqc.api.options import Options
from boqc.backends.network import clients
from boqc.backends.network.bob import bob_server
from boqc.backends.network.channel import Identity
from boqc.backends.network.clients import Servers
from boqc.backends.network.oscar import oscar_server
from boqc.backends.network.physics import physics_server
from boqc.runtime.backend_factory import BackendFactory

ANY_PORT = ("127.0.0.1", 0)

WIRETAP = """
import ssl, sys, boqc.cli
capture, recv = open(sys.argv.pop(1), "ab", buffering=0), ssl.SSLSocket.recv
ssl.SSLSocket.recv = lambda self, size: (lambda data: (capture.write(data), data)[1])(recv(self, size))
boqc.cli.main()
"""


class Asker(clients.Asker):
    def search(self, where, limit=1, open_nodes=False, private=False, **options):
        return searched(None, where, Options(network=self, **options), limit, open_nodes, private)

    def run(self, program, entry, shots, **options):
        return boqc.Experiment(program, entry, network=self, **options).sample(shots)


class Network(NamedTuple):
    asker: Asker
    addresses: dict
    log: list


@contextmanager
def in_threads(keys, holding, timeout=20, backends=None, bob=None, oscar=None, budget=None):
    log, addresses = [], {}
    with ExitStack() as stack:

        def start(role, make, *arguments):
            server = stack.enter_context(make(Identity(role, keys, timeout), ANY_PORT, log.append, *arguments))
            threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
            stack.callback(server.shutdown)
            addresses[role] = server.server_address

        start("physics", physics_server, backends or BackendFactory())
        start("bob", bob_server, addresses["physics"], bob)
        servers = Servers(addresses["bob"], addresses["physics"])
        start("oscar", oscar_server, servers, holding, oscar, None, budget)
        yield Network(Asker(Identity("alice", keys, 2 * timeout), addresses["oscar"], servers), addresses, log)


@contextmanager
def server_process(role, keys, *arguments, launcher=(sys.executable, "-m", "boqc"), listen="127.0.0.1:0"):
    command = [*launcher, "serve", role, "--keys", keys, "--listen", listen, "--json", "--until-input-ends", *arguments]
    with subprocess.Popen(list(map(str, command)), stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            process.address = json.loads(process.stdout.readline())["address"]
            yield process
        finally:
            process.kill()
