# boqc-netqasm-application version 1
from pathlib import Path

from boqc.interop.netqasm_parties import run_bob


def main(app_config=None):
    return run_bob(Path(__file__).with_name("bob.json"), app_config)
