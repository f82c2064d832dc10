"""Run an exported application on SimulaQron: python simulaqron_runner.py FOLDER

SimulaQron listens on every interface and writes to the home folder, so start this in a network namespace of its own,
with a scratch home.
"""

import json
import os
import sys
from pathlib import Path

if __name__ == "__main__":
    os.environ["NETQASM_SIMULATOR"] = "simulaqron"
    os.chdir(sys.argv[1])
    sockets = ("app_socket", "qnodeos_socket", "vnode_socket")
    nodes = [
        {role: {name: ["localhost", 8000 + 10 * k + j] for j, name in enumerate(sockets)}}
        for k, role in enumerate(("alice", "bob", "oscar"))
    ]
    Path("simulaqron_network.json").write_text(json.dumps([{"name": "default", "nodes": nodes, "topology": None}]))

    from netqasm.runtime.application import app_instance_from_path
    from netqasm.runtime.settings import Formalism
    from simulaqron.run.run import run_applications
    from simulaqron.settings import simulaqron_settings
    from simulaqron.settings.simulaqron_config import SimBackend
    from twisted.internet.task import LoopingCall

    # SimulaQron forks its nodes after making Twisted's reactor, so they share its wake-up pipe and steal each other's
    # wake-ups. A timer, which the nodes inherit, keeps them all turning.
    LoopingCall(lambda: None).start(0.05)
    simulaqron_settings.sim_backend = SimBackend.PROJECTQ  # the nodes start before `formalism` is read
    results = run_applications(
        app_instance_from_path("."),
        network_cfg="simulaqron_network.json",
        formalism=Formalism.KET,
        enable_logging=False,
    )
    print(json.dumps(results[0]))
