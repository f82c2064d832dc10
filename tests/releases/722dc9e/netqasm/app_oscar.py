# boqc-netqasm-application version 1
from pathlib import Path

from boqc.interop.netqasm_parties import run_oscar


def main(app_config=None):
    return run_oscar(Path(__file__).with_name("oscar.json"), app_config)
