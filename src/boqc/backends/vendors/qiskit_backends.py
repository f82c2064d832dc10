"""Qiskit backends by name. Only a name that begins with ibm_ reaches an account."""

from typing import Any

from boqc.util.errors import InputError
from boqc.util.extras import require_extra


def resolve_backend(backend: Any) -> Any:
    require_extra("qiskit")
    if not isinstance(backend, str):
        if not hasattr(backend, "target"):
            raise InputError(f"a backend is a name or a Qiskit backend, not a {type(backend).__name__}")
        return backend
    if backend == "aer":
        require_extra("ibm", "qiskit_aer")
        from qiskit_aer import AerSimulator

        return AerSimulator()
    if not backend.startswith(("fake_", "ibm_")):
        raise InputError(
            f"unknown backend {backend!r}; choose aer, a fake one such as fake_kingston, "
            "or one of your IBM account, whose name begins with ibm_"
        )
    require_extra("ibm", "qiskit_ibm_runtime")
    return _fake(backend) if backend.startswith("fake_") else _of_account(backend)


def _fake(name: str) -> Any:
    require_extra("ibm", "qiskit_aer")
    from qiskit_ibm_runtime import fake_provider

    known = {getattr(kind, "backend_name", None): kind for kind in vars(fake_provider).values()}
    if name not in known:
        raise InputError(f"qiskit-ibm-runtime has no backend {name!r}; try fake_kingston")
    return known[name]()


def _of_account(name: str) -> Any:
    from qiskit_ibm_runtime import QiskitRuntimeService

    try:
        return QiskitRuntimeService().backend(name)
    except Exception as error:
        raise InputError(f"cannot open {name} with your saved IBM account: {error}") from error


def is_ibms(backend: Any) -> bool:
    """A device of an account, or a fake one."""
    return _derives_from(backend, "qiskit_ibm_runtime")


def is_fake(backend: Any) -> bool:
    return _derives_from(backend, "qiskit_ibm_runtime.fake_provider")


def _derives_from(backend: Any, package: str) -> bool:
    """Without importing a package that may be missing."""
    return any(kind.__module__.startswith(package) for kind in type(backend).__mro__)
