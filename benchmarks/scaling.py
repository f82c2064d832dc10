"""Whole commands: memory for a million shots, and time and memory for searches of growing tables."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from common import BOQC, measure_process, report, search_command


def main(folder: Path) -> None:
    measure_process([*BOQC, "compile", "--entries", 8, "--constructive", "-o", folder / "8.json"])
    million = [*BOQC, "run", folder / "8.json", "--entry", 5, "--shots", 10**6]
    report("a million shots, peak MB", max(measure_process(million)[1] for _ in range(2)), at_most=500)
    imports = min(measure_process([sys.executable, "-c", "import numpy"])[0] for _ in range(5))
    report("import numpy: seconds", imports)
    for rows in (1024, 8192, 65_536, 262_144, 1_048_576):
        command = search_command(folder, rows)
        sizes = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        seconds, megabytes = min(measure_process(command) for _ in range(2))
        print(f"{rows:,} rows: {sizes['nodes']:,} nodes, {sizes['live_qubits']} live qubits")
        report("  seconds", seconds, at_most=120)
        report("  nanoseconds for each of nodes × 2^live", seconds * 1e9 / (sizes["nodes"] << sizes["live_qubits"]))
        report("  peak MB", megabytes, at_most=1000)
        if rows == 1024:
            report("  seconds / the imports' seconds", seconds / imports, at_most=10)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
