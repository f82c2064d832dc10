"""Programs on disk."""

from __future__ import annotations

from msgspec.structs import asdict, replace

from boqc.mbqc.program import Program
from boqc.mbqc.validation import validate_program
from boqc.util.documents import VERSION, digest, encode_document, read_document
from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike, write_atomically

FORMAT = "boqc-program"
# Later versions, since a reader that ignored these would run another program.
WITH_PARAMETERS = 2
WITH_TYPES = 3
WITH_SLOT = 4
MAX_PROGRAM_BYTES = 256 * MIB


def load_program(path: PathLike) -> Program:
    """Read a program file, and check that it can run.

    Args:
        path: A file that `save_program` or `boqc compile` wrote, with this release or an earlier one.

    Returns:
        The program.

    Raises:
        InputError: If the file cannot be read, or the program cannot run. The message names the key or the node.

    Example:
        >>> import boqc
        >>> boqc.load_program("examples/paper_10_nodes.json").entries
        [0, 1, 2, 3]
    """
    program = read_document(path, FORMAT, Program, MAX_PROGRAM_BYTES, WITH_SLOT)
    if program.public.angle_bits == 0:  # every angle is 0, but the masks need π
        program = replace(program, public=replace(program.public, angle_bits=1))
    try:
        validate_program(program)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    return program


def save_program(program: Program, path: PathLike) -> None:
    """Write a program to a JSON file. It holds the clients' angles, and so is not for Bob's eyes.

    Args:
        program: The program.
        path: Where to. A file that is there is replaced only by a complete one.

    Raises:
        InputError: If the program cannot run, or the file cannot be written.

    Example:
        >>> import boqc, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     boqc.save_program(boqc.compile_search(4), f"{folder}/four.json")
        ...     boqc.load_program(f"{folder}/four.json") == boqc.compile_search(4)
        True
    """
    validate_program(program)
    write_atomically(path, _encoded(program))


def digest_of(program: Program) -> str:
    """That of the file which `save_program` writes."""
    return digest(_encoded(program))


def _encoded(program: Program) -> bytes:
    content = {key: value for key, value in asdict(program).items() if value != ()}
    return encode_document(FORMAT, content, _version(program))


def _version(program: Program) -> int:
    """The oldest version of the format that can hold the program."""
    if program.oscar.slot is not None:
        return WITH_SLOT
    parameters = [part.parameters for part in (program.alice, program.oscar) if part.parameters]
    if any(own.types for own in parameters):
        return WITH_TYPES
    return WITH_PARAMETERS if parameters else VERSION
