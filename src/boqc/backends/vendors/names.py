"""The names of the vendors. The command line reads them too, so this imports nothing; `dialects` describes each."""

from typing import Literal

VendorName = Literal["qiskit", "quantinuum", "braket"]
BitOrder = Literal["first", "last"]
"""Where bit 0 stands in a string or a list of bits."""
