"""Compiling kernels with numba, and caching them on disk."""

import inspect
import zlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# By module: a checksum of its source and of every kernel module that it uses.
_checksums: dict[str, int] = {}


def _checksum(function: Callable[..., Any]) -> int:
    module = function.__module__
    if module not in _checksums:
        used = {getattr(value, "__module__", None) for value in function.__globals__.values()}
        inherited = [_checksums[name] for name in sorted(used & _checksums.keys())]
        with open(inspect.getfile(function), "rb") as source:
            _checksums[module] = zlib.crc32(source.read() + str(inherited).encode())
    return _checksums[module]


def kernel(function: Function) -> Function:
    """Compile on first use. Sums may be reordered so that they vectorise; infinities keep their meaning."""
    # numba notices an edit to a kernel's own file only, though it copies in the kernels that it calls.
    function.__qualname__ += f"_{_checksum(function):x}"
    options = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
    return cast(Function, options(function))


def fingerprint() -> str:
    """Changes whenever the kernels imported so far need compiling again."""
    return f"{zlib.crc32(str([numba.__version__, sorted(_checksums.items())]).encode()):x}"
