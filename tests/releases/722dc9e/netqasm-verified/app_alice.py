# boqc-netqasm-application version 1
from pathlib import Path

from boqc.interop.netqasm_parties import run_alice


def main(app_config=None):
    return run_alice(Path(__file__).with_name("alice.json"), app_config)
