"""Optional dependencies."""

import pkgutil
from importlib.util import find_spec
from typing import Any

from boqc.util.errors import InputError


def require_extra(extra: str, module: str | None = None) -> None:
    if find_spec(module or extra) is None:
        raise InputError(f'this needs {module or extra}; in a clone of boqc, install it with: pip install ".[{extra}]"')


def load_class(name: str, what: str) -> Any:
    """From MODULE:CLASS."""
    try:
        return pkgutil.resolve_name(name)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load the {what} {name}: {type(error).__name__}: {error}") from error
