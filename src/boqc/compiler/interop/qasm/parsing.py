"""From the text of OpenQASM 3 to the reference parser's tree.

That parser reads a few thousand statements a second at best, but a long circuit has few shapes of statement: all of
`rz(0.3) q[5];` and `rz(1.7) q[2];` differ only in their numbers. So it parses each shape once, and the numbers are put
into copies of the tree, which share their equal operands. It then parses what is left of the file, with a placeholder
for each run of such statements.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter
from typing import Any

from antlr4 import CommonTokenStream, InputStream, PredictionMode
from antlr4.error.ErrorListener import ErrorListener
from antlr4.error.Errors import ParseCancellationException
from antlr4.error.ErrorStrategy import BailErrorStrategy
from openqasm3 import ast, parser

from boqc.compiler.interop.qasm.syntax import GATE_CALLS, parts
from boqc.util.errors import InputError
from boqc.util.progress import Progress, part_of, silent

_PIECE = re.compile(
    r"(?P<line>\s*(?:#?pragma\b|@)[^\n]*)"  # a pragma or an annotation ends with its line
    r"|(?P<space>\s*)(?P<statement>[^;{}]*;)"
    r"|[^;{}]*[{}]"
)
_NOT_PLAIN = re.compile(r"(?:if|else|for|while|return|break|continue|end|let|const|input|output|extern)\b")
_NUMBER = re.compile(r"(?<![\w.\"])(\d+\.\d*(?:[eE][-+]?\d+)?|\d+[eE][-+]?\d+|\d{1,18})(?![\w.\"])", re.ASCII)
_PLAIN = (*GATE_CALLS, ast.QuantumMeasurementStatement, ast.QuantumReset, ast.QuantumBarrier)
_PLACEHOLDER = "boqc_statements_"
_FEWEST_STATEMENTS = 64  # for the shapes to be worth finding
_PLACE = re.compile(r"L(\d+):C\d+: (.*)", re.DOTALL)
_BETWEEN_REPORTS = 2048
Template = Callable[[Sequence[str]], Any]
"""Builds a tree from the numbers in a statement."""
_Templates = dict[tuple[str | bool, ...], Template | None]
"""By the text between the numbers, and by which of those are integers."""


class SyntaxFault(InputError):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


def parse(text: str, progress: Progress = silent) -> list[Any]:
    """The statements of a file that has no comments or includes left."""
    if text.count(";") < _FEWEST_STATEMENTS or _PLACEHOLDER in text:
        return _parse_in_full(text, progress)
    rest, runs = _without_plain_statements(text, part_of(progress, 0, 0.5))
    statements = _parse_in_full(rest, part_of(progress, 0.5, 0.5))
    _put_back(statements, runs)
    return statements


def _without_plain_statements(text: str, progress: Progress) -> tuple[str, list[list[Any]]]:
    """The text with a placeholder for each run of gates and measurements, and those runs. Lines stay where they are."""
    templates: _Templates = {}
    kept: list[str] = []
    runs: list[list[Any]] = []
    is_in_run = is_annotated = False
    line = 1
    done = 0
    for count, piece in enumerate(_pieces(text)):
        if count % _BETWEEN_REPORTS == 0:
            progress(done / len(text), "parsing")
        done = piece.end()
        line_ends = piece[0].count("\n")
        statement = _from_template(piece["statement"], templates) if piece["statement"] and not is_annotated else None
        is_annotated = bool(piece["line"]) and piece["line"].lstrip().startswith("@")
        if statement is None:
            kept.append(piece[0])
        else:
            first_line = line + piece["space"].count("\n")
            statement.span = ast.Span(first_line, 0, first_line, 0)
            if not is_in_run:
                kept.append(f"{piece['space']}{_PLACEHOLDER}{len(runs)} $0;")
                runs.append([])
            runs[-1].append(statement)
            kept.append("\n" * (line_ends if is_in_run else piece["statement"].count("\n")))
        is_in_run = statement is not None
        line += line_ends
    return "".join(kept) + text[done:], runs


def _pieces(text: str) -> Iterator[re.Match[str]]:
    position = 0
    while piece := _PIECE.match(text, position):
        yield piece
        position = piece.end()


def _from_template(statement: str, templates: _Templates) -> Any:
    """None if it is no gate or measurement that stands by itself."""
    pieces = _NUMBER.split(statement)
    numbers = pieces[1::2]
    key = (*pieces[::2], *map(str.isdigit, numbers))
    if key not in templates:
        # The k-th number becomes k, or k.5 if it is a float, so that the parsed shape tells where each one goes.
        pieces[1::2] = [str(k) if number.isdigit() else f"{k}.5" for k, number in enumerate(numbers, 1)]
        shape = "".join(pieces)
        templates[key] = None if _NOT_PLAIN.match(shape) else _template_of(shape, len(numbers))
    template = templates[key]
    return template(numbers) if template else None


def _template_of(shape: str, count: int) -> Template | None:
    try:
        statements = _parse_quickly(shape, silent)
    except (SyntaxFault, ParseCancellationException):
        return None
    if len(statements) != 1 or not isinstance(statements[0], _PLAIN):
        return None
    used: list[int] = []
    template = _copier(statements[0], used, count)
    return template if sorted(used) == list(range(count)) else None


def _copier(node: Any, used: list[int], count: int) -> Template | None:
    """None for a part that holds no number, and so can be shared by all copies."""
    if isinstance(node, ast.IntegerLiteral | ast.FloatLiteral):
        literal = type(node)
        convert = type(node.value)
        used.append(slot := int(node.value) - 1 if node.value <= count + 1 else -1)
        return lambda numbers: literal(convert(numbers[slot]))
    if isinstance(node, ast.Identifier) and node.name[0] == "$":
        used.append(slot := int(node.name[1:]) - 1)
        return lambda numbers: ast.Identifier(f"${numbers[slot]}")
    if isinstance(node, list):
        items = [(item, _copier(item, used, count)) for item in node]
        if not any(copy for _, copy in items):
            return None
        return lambda numbers: [copy(numbers) if copy else item for item, copy in items]
    if not isinstance(node, ast.QASMNode):
        return None
    first_slot = len(used)
    fields = [(name, copy) for name, part in vars(node).items() if (copy := _copier(part, used, count))]

    def copied(numbers: Sequence[str]) -> Any:
        twin = object.__new__(type(node))
        twin.__dict__ = values = vars(node).copy()
        for name, copy in fields:
            values[name] = copy(numbers)
        return twin

    if fields and isinstance(node, ast.IndexedIdentifier):
        return _shared(copied, used[first_slot:])
    return copied if fields or isinstance(node, _PLAIN) else None


def _shared(template: Template, slots: list[int]) -> Template:
    """As the template, but with only one tree for the same numbers in these slots."""
    own_numbers = itemgetter(*slots)
    trees: dict[object, Any] = {}

    def tree_for(numbers: Sequence[str]) -> Any:
        key = own_numbers(numbers)
        if key not in trees:
            trees[key] = template(numbers)
        return trees[key]

    return tree_for


def _put_back(node: Any, runs: list[list[Any]]) -> None:
    for part in parts(node):
        _put_back(part, runs)
    if isinstance(node, list) and any(map(_is_placeholder, node)):
        node[:] = [
            statement
            for item in node
            for statement in (runs[int(item.name.name.removeprefix(_PLACEHOLDER))] if _is_placeholder(item) else [item])
        ]


def _is_placeholder(node: Any) -> bool:
    return isinstance(node, ast.QuantumGate) and node.name.name.startswith(_PLACEHOLDER)


class _Strict(ErrorListener):  # type: ignore[misc]
    def syntaxError(self, recognizer: Any, symbol: Any, line: int, column: int, message: str, error: Any) -> None:
        raise SyntaxFault(line, message[:200])


class _ReportingTokens(CommonTokenStream):  # type: ignore[misc]
    def __init__(self, lexer: Any, length: int, progress: Progress) -> None:
        super().__init__(lexer)
        self._length = length
        self._progress = progress

    def fetch(self, count: int) -> int:
        if self.tokens and len(self.tokens) % _BETWEEN_REPORTS == 0:
            self._progress(self.tokens[-1].start / self._length, "parsing")
        return int(super().fetch(count))


def _parse_in_full(text: str, progress: Progress) -> list[Any]:
    """ANTLR's quick mode gives the right tree or none, so only a failure takes the slow one."""
    if not text.strip():
        return []
    try:
        return _parse_quickly(text, progress)
    except ParseCancellationException:
        pass
    try:
        return _parse_in_mode(text, PredictionMode.LL, progress)
    except ParseCancellationException as error:
        token = error.args[0].offendingToken
        found = "end of file" if token.text == "<EOF>" else repr(token.text[:80])
        cause = _unread_form(text, token.start) or f"unexpected {found}"
        raise SyntaxFault(token.line, cause) from None


def _unread_form(text: str, position: int) -> str | None:
    """Advice, if the statement that fails at this position holds a form that the reference grammar lacks."""
    start = text.rfind(";", 0, position) + 1
    end = text.find(";", position)
    statement = text[start:end] if end >= 0 else text[start:]
    if re.search(r"\+\+\s*(?:$|\))|(?:^|=)\s*\+\+", statement.strip()):
        return "OpenQASM 3 has no ++ that counts up; write n += 1"
    if "++" in statement and not statement.lstrip().startswith("let"):
        return "boqc reads ++ only in an alias; write let joined = a ++ b; and then use joined"
    if re.search(r"\bpow\s*\(", statement) and (text.startswith("pow", position) or "@" not in statement):
        has_two_arguments = re.search(r"\bpow\s*\([^@]*,[^@]*\)", statement)
        if has_two_arguments:
            return "boqc reads pow only as a gate modifier, and not as a function; write a ** b for pow(a, b)"
    return None


def _parse_quickly(text: str, progress: Progress) -> list[Any]:
    return _parse_in_mode(text, PredictionMode.SLL, progress)


def _parse_in_mode(text: str, mode: Any, progress: Progress) -> list[Any]:
    lexer = parser.qasm3Lexer(InputStream(text))
    lexer.removeErrorListeners()
    lexer.addErrorListener(_Strict())
    reader = parser.qasm3Parser(_ReportingTokens(lexer, len(text), progress))
    reader.removeErrorListeners()
    reader._errHandler = BailErrorStrategy()  # ANTLR's Python runtime has setters for neither
    reader._interp.predictionMode = mode
    tree = reader.program()
    try:
        return list(parser.QASMNodeVisitor().visitProgram(tree).statements)
    except parser.QASM3ParsingError as error:
        placed = _PLACE.match(str(error))
        raise (SyntaxFault(int(placed[1]), placed[2]) if placed else SyntaxFault(1, str(error))) from None
    except (ValueError, KeyError):
        raise SyntaxFault(1, "a number is too long, or an operator is one that the parser lacks") from None
