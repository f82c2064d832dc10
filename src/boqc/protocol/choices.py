"""The names of the ways in which the protocol can be run. The command line reads them too, so this imports nothing."""

from typing import Literal

ProtocolName = Literal["paper", "silent-oscar"]
"""The paper's protocol, or the one in which Oscar only sends; see `boqc.protocol.silent`."""
DeliveryName = Literal["direct", "remote", "measured"]
"""How a client's qubit reaches Bob: she sends it, or measures her half of a singlet that they share or that he made."""
TestsName = Literal["colouring", "stabiliser"]
"""The kinds of test round that boqc offers."""
SchemeName = Literal["colouring", "stabiliser", "own lone traps", "own sets"]
"""Those, and a user's own. `verification.schemes` says which class draws each."""
WITH_LONE_TRAPS: tuple[SchemeName, ...] = ("colouring", "own lone traps")
"""In their tests, dummies cut every edge."""
SharedBits = Literal["seed", "random"]
"""Whether the clients expand their shared bits from the seed ξ, or Alice draws each one and sends it to Oscar."""
