"""How kernels are compiled, and a cache for them that can be trusted.

numba's own cache misses edits in other files, and races on shared file systems. So each
kernel gets a folder named for everything that shapes its machine code. It is filled in
private, put in place by one rename, and never changed after that.
"""

import gc
import getpass
import hashlib
import logging
import os
import shutil
import sys
import tempfile
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numpy as np

from mseopt.simd.pipeline import InlinedCompiler
from mseopt.system import long_path, patiently

# No fastmath: it would break the checks for NaN. No reference counts: kernels allocate nothing.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
INLINED = OPTIONS | {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
INLINED |= {"pipeline_class": InlinedCompiler}

LONGEST_ENTRY = 240  # characters, in the path of a file within the cache

log = logging.getLogger(__name__)
_one_at_a_time = threading.RLock()


def inlined(function: Callable) -> Any:
    """A step of a kernel, compiled into it."""
    return numba.njit(**INLINED)(function)


def called(function: Callable) -> Any:
    """A long step, which is compiled once however many places in a kernel use it."""
    return numba.njit(**INLINED | {"forceinline": False})(function)


def kernel(function: Callable, signature: Any, variant: str = "") -> Any:
    """Compile a function that Python calls. Other threads may run while it does."""
    options = OPTIONS | {"nogil": True, "no_cfunc_wrapper": True}
    return cached(
        function.__name__ + variant,
        lambda keep: numba.njit(signature, cache=keep, **options)(function),
    )


def cache_path(name: str) -> Path | None:
    """Returns where to keep something that holds for this code on this processor alone."""
    root = _cache_root()
    return root / f"{name}-{_fingerprint()}" if root else None


def cached(name: str, build: Callable[[bool], Any]) -> Any:
    """Call `build(keep)`, which compiles with `cache=keep`, in the cache folder for `name`."""
    with _one_at_a_time, _without_garbage_collection():
        folder = cache_path(name)
        if folder and _is_whole(folder):
            with suppress(OSError), _numba_cache_in(folder):  # another program may hold a file
                return build(True)
        _announce()
        if folder:
            with suppress(OSError):  # a full cache disk costs time, and nothing else
                return _build_into(folder, build)
        return build(False)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """The compiler makes millions of objects, and searching them again and again is slow."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@cache
def _announce() -> None:
    log.info("Compiling for this processor. It takes some seconds, and is kept for next time.")


def _build_into(folder: Path, build: Callable[[bool], Any]) -> Any:
    private = _new_folder_in(folder.parent)
    try:
        with _numba_cache_in(private):
            compiled = build(True)
        (private / "checksum").write_bytes(_checksum(private).encode())
        if folder.exists() and not _is_whole(folder):
            shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):  # another rank got there first
            patiently(private.rename, folder)
        return compiled
    finally:
        shutil.rmtree(private, ignore_errors=True)


def _new_folder_in(parent: Path) -> Path:
    """Not by tempfile, which on Windows tries for hours in a folder that cannot be written."""
    folder = parent / f"building-{uuid.uuid4().hex}"
    folder.mkdir()
    return folder


def _checksum(folder: Path) -> str:
    files = sorted(folder.glob("*/*.nb?"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _is_whole(folder: Path) -> bool:
    try:
        return (folder / "checksum").read_bytes() == _checksum(folder).encode()
    except OSError:
        return False


@contextmanager
def _numba_cache_in(folder: Path) -> Iterator[None]:
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        yield
    finally:
        numba.config.CACHE_DIR = before


@cache
def _cache_root() -> Path | None:
    """The first of these folders that is ours and can be written."""
    chosen = [os.environ.get(name) for name in ("MSEOPT_CACHE", "NUMBA_CACHE_DIR")]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    places = [Path(place) for place in chosen if place] + [Path(home, "mseopt")]
    with suppress(KeyError, OSError):  # a container may run as a user with no name
        places.append(Path(tempfile.gettempdir(), f"mseopt-{getpass.getuser()}"))
    for place in (long_path(place, room=LONGEST_ENTRY) for place in places):
        with suppress(OSError):
            place.mkdir(mode=0o700, parents=True, exist_ok=True)
            if hasattr(os, "getuid") and place.stat().st_uid != os.getuid():
                raise PermissionError(place)  # a cache holds code that we would run
            shutil.rmtree(_new_folder_in(place), ignore_errors=True)
            return place
        log.warning(
            "Cannot keep compiled code in %s. Set MSEOPT_CACHE to a folder of yours.", place
        )
    return None


@cache
def _fingerprint() -> str:
    package = Path(__file__).parent.parent
    sources = sorted(package.rglob("*.py"))
    facts = (
        [(str(file), file.stat().st_mtime, file.read_bytes()) for file in sources],
        (sys.version, numba.__version__, llvmlite.__version__, np.__version__),
        llvmlite.binding.get_host_cpu_name(),
        numba.core.codegen.get_host_cpu_features(),
        sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_")),
    )
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:20]


def run_compiled(function: Any, *arguments: Any) -> Any:
    """Call a step of the kernels from Python."""
    return _kernel_for(function.py_func, tuple(map(numba.typeof, arguments)))(*arguments)


@cache
def _kernel_for(function: Callable, signature: tuple) -> Any:
    return kernel(function, signature, hashlib.sha256(repr(signature).encode()).hexdigest()[:8])


def processor() -> str:
    """Names the type of processor that the kernels are compiled for."""
    return str(numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name())
