"""From bytes to text, for every text file that boqc reads."""

import codecs
import re
from collections.abc import Callable

from boqc.util.code_pages import east_asian_readings
from boqc.util.errors import InputError
from boqc.util.file_kinds import binary_kind
from boqc.util.files import PathLike, read_limited
from boqc.util.notes import note
from boqc.util.option_names import option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 1 << 16
# Western text has its accents among plain letters. Other scripts, misread, give runs of them, or symbols inside words.
_NOT_WESTERN = re.compile(r"[À-ÿ]{4}|[A-Za-z][¡-¬¯-³¶¸-¿ƒ†‡ˆ‰˜][a-z]|[\x80-\x9f]|[a-z][ŠŒŽŸ][a-z]")
_UTF8_ACCENT = re.compile(rb"[\xc3-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")


class NotText(InputError):
    """Bytes that no encoding would make a text of."""


class UnclearEncoding(InputError):
    """Text whose encoding someone must name."""


def decode(content: bytes, encoding: str | None, assume: Callable[[str], None]) -> str:
    """Decode bytes in `encoding`, or else in the one that they show. `assume` is told of a guess.

    Where a guess would not be safe, there is an error.
    """
    chosen = encoding or _marked_encoding(content)
    try:
        text = content.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"{option('encoding', encoding)} is not a text encoding that Python knows") from None
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = max(content.count(b"\n", 0, start), content.count(b"\r", 0, start)) + 1
        if chosen:
            raise UnclearEncoding(
                f"line {line} is not valid {chosen}; name the right encoding with {option('encoding')}"
            ) from None
        text, name = _decode_legacy(content, line)
        assume(f"the file is not UTF-8, and was read as {name}")
    if "\0" in text.rstrip("\0"):
        raise NotText("it is not a text file: it holds NUL bytes")
    return text.lstrip("\ufeff").rstrip("\0\x1a")


def read_source(path: PathLike, limit: int) -> str:
    """Read a file in a formal language, with one kind of line end.

    Its meaning lies in ASCII, so a code page that stays unclear can spoil only names and comments.
    """
    return source_text(read_limited(path, limit), path)


def source_text(content: bytes, path: PathLike) -> str:
    """Do as `read_source`, for bytes that are already read."""
    try:
        text = decode(content, None, lambda guess: note(f"{path}: {guess}"))
    except NotText as error:
        kind = binary_kind(content)
        cause = f"it is {kind}, not text" if kind else str(error)
        raise InputError(f"{path}: {cause}") from None
    except UnclearEncoding:
        marked = _marked_encoding(content)
        if marked not in (None, "utf-8"):
            raise InputError(f"{path} starts as {marked}, but is cut off or damaged") from None
        note(f"{path}: the file is not all UTF-8; the rest was read as Windows-1252")
        text = _escaped_as_western(content.decode("utf-8-sig", "surrogateescape"))
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _escaped_as_western(text: str) -> str:
    """Read as Windows-1252 the bytes that decoding as UTF-8 has left escaped."""
    return re.sub(
        "[\udc80-\udcff]+", lambda run: run[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"), text
    )


def _marked_encoding(content: bytes) -> str | None:
    """Return the encoding that a byte-order mark shows, or the zeros in every other byte of UTF-16 without one."""
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    sample = content[:_SAMPLE]
    even_zeros = sample[0::2].count(0)
    odd_zeros = sample[1::2].count(0)
    fewer, more = sorted([even_zeros, odd_zeros])
    if more > len(sample) / 8 and fewer < more / 4:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return None


def _decode_legacy(content: bytes, line: int) -> tuple[str, str]:
    """Return text that is not UTF-8, and its code page's name. The first byte that is not UTF-8 is on `line`."""
    if b"\0" in content[:_SAMPLE]:
        raise NotText("it is not a text file: it holds NUL bytes")
    pages, clear = east_asian_readings(content)
    if clear:
        return content.decode(pages[0].codec), f"{pages[0].language} ({pages[0].codec})"
    if pages:
        choices = " or ".join(f"{option('encoding', page.codec)} ({page.language})" for page in pages)
        raise UnclearEncoding(f"line {line} is not UTF-8, and there is too little text to be sure; try {choices}")
    if _UTF8_ACCENT.search(content):
        raise UnclearEncoding(
            f"line {line} is not UTF-8, though other text is; repair it, or choose with {option('encoding')}"
        )
    text = content.decode("cp1252", "replace")
    if "\ufffd" in text or _NOT_WESTERN.search(text):
        from charset_normalizer import from_bytes

        guess = from_bytes(content[:_SAMPLE]).best()
        hint = f" (perhaps {option('encoding', guess.encoding)})" if guess else ""
        raise UnclearEncoding(
            f"line {line} is not UTF-8, nor does it look like Windows-1252; name its {option('encoding')}{hint}"
        )
    return text, "Windows-1252"
