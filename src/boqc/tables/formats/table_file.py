"""What each format's reader is given: a file's content, and what the user has said about it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from boqc.tables.formats.records import Assume, Grid
from boqc.tables.formats.source import unpacked
from boqc.util.files import PathLike
from boqc.util.option_names import option
from boqc.util.text import decode


@dataclass(frozen=True)
class TableFile:
    """A file or a folder whose format is still to be told.

    Attributes:
        path: Where it is.
        stored: Its bytes, which may be compressed, or None for a folder.
        assume: Is told of each guess.
        read_delimited: Splits text that has no other format into records.
        encoding: The text's encoding, if the user named one.
        sheet: The workbook's sheet, if the user named one.
        surely_delimited: Whether the user named a delimiter, so that text is not JSON or markup, however it starts.
        header_known: Whether the user said which row is the header.
    """

    path: PathLike
    stored: bytes | None
    assume: Assume
    read_delimited: Callable[[str], Grid]
    encoding: str | None = None
    sheet: str | None = None
    surely_delimited: bool = False
    header_known: bool = False

    @property
    def is_folder(self) -> bool:
        return self.stored is None

    @cached_property
    def content(self) -> bytes:
        """Its bytes, unpacked."""
        return unpacked(self.stored or b"")

    @cached_property
    def text(self) -> str:
        """Its content, decoded."""

        def report(guess: str) -> None:
            self.assume(f"{guess}; {option('encoding')} chooses another")

        return decode(self.content, self.encoding, report)
