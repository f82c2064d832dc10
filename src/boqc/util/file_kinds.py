"""What a file is, by how it starts, so that a refusal can name it."""

import re

_SIGNATURES = {
    "Parquet": rb"PAR1[\0-\x1f]",
    "QPY": rb"QISKIT[\0-\x1f]",
    "an Arrow or Feather file": rb"ARROW1\0|FEA1\0|\xff\xff\xff\xff",
    "an Avro file": rb"Obj\x01",
    "an ORC file": rb"ORC[\0-\x08\x0a-\x1f][^\n]{0,200}[\0-\x08]",
    "an SQLite database": rb"SQLite format 3\0",
    "a DuckDB database": rb".{8}DUCK.\0",
    "an Access database": rb"\0\x01\0\0Standard (?:Jet|ACE)",
    "an HDF5 file": rb"\x89HDF",
    "a NumPy array": rb"\x93NUMPY",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "a MATLAB file": rb"MATLAB \d\.\d MAT-file",
    "an R data file": rb"RD[XA][23]\n|X\n\0\0\0",
    "a Stata file": rb"<stata_dta>",
    "an SPSS file": rb"\$FL[23]@",
    "a PDF document": rb"%PDF-",
    "an RTF document": rb"\{\\rtf",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
    "a zip archive or a workbook": rb"PK\x03\x04",
    "compressed": rb"\x1f\x8b|\x28\xb5\x2f\xfd|\x04\x22\x4d\x18|\xfd7zXZ",
    "a 7z, RAR or tar archive": rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]",
}
_MARKUP = {
    "a spreadsheet in XML": r"<\?xml.*(?:office:spreadsheet|opendocument\.spreadsheet)",
    "HTML (a web page)": r"(?:<\?xml[^>]*>\s*|<!--.*?-->\s*)?"
    r"<(?:!doctype html|html|head|body|meta|style|table|div)[\s>]|MIME-Version:.*text/html",
    "XML": r"<\?xml\s|<(\w+)(?:\s[^>]*)?>\s*<\w",
}
_START = 4096


def binary_kind(content: bytes) -> str | None:
    """Name the binary format that these bytes start as, or return None."""
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, content[:_START], re.DOTALL):
            return kind
    return None


def markup_kind(text: str) -> str | None:
    """Name the markup language that this text starts as, or return None."""
    start = text[:_START].lstrip()
    for kind, shape in _MARKUP.items():
        if re.match(shape, start, re.DOTALL | re.IGNORECASE):
            return kind
    return None
