"""A group's record: its attributes, in one small file that is replaced whole.

Reading a record needs neither zarr nor NumPy, which keeps `show` quick.
"""

import json
import platform
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from mseopt.errors import InputError, MseoptError
from mseopt.store.files import sync_folder, write_to_disk
from mseopt.store.migrations import FORMAT, migrated
from mseopt.system import long_path, may_be_held_open, patiently

RECORD = "zarr.json"
UNFINISHED_WRITE = ".writing-"


class StoreError(MseoptError):
    """The store cannot be written, so no search can go on."""

    stops_all = True


@contextmanager
def writing(store: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fix = "Make room or fix the permissions"
        if may_be_held_open(error):
            fix = "Close any program that has its files open, or fix the permissions"
        raise StoreError(
            f"{store}: cannot write to the store ({error.strerror or error}). What was committed "
            f"is safe. {fix}, then run the same command to resume."
        ) from None


def read_record(group: Path) -> dict[str, Any] | None:
    """Returns a group's attributes, or None if they are missing, torn, or not ours."""
    try:
        record = json.loads(patiently(long_path(group / RECORD).read_bytes))["attributes"]
        version = record["mseopt_format"]
    except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
        return None
    except OSError as error:
        raise MseoptError(f"{group}: cannot be read ({error.strerror}).") from None
    if version not in range(1, FORMAT + 1):
        raise InputError(
            f"{group}: has store format {version}, which is newer than this mseopt reads "
            f"({FORMAT}). Upgrade mseopt, or choose another store."
        )
    return migrated(record)


def write_record(group: Path, record: dict[str, object]) -> None:
    """Replaces a group's attributes all at once, after they have reached the disk."""
    attributes = record | {"mseopt_format": FORMAT}
    document = {"zarr_format": 3, "node_type": "group", "attributes": attributes}
    draft = long_path(group) / f"{UNFINISHED_WRITE}{uuid.uuid4().hex}"
    try:
        write_to_disk(draft, json.dumps(document, allow_nan=False).encode())
        patiently(draft.replace, draft.with_name(RECORD))
        sync_folder(draft.parent)
    finally:
        draft.unlink(missing_ok=True)


def drop_consolidated(store: Path) -> None:
    """zarr can copy every group's metadata into the root, and xarray then trusts that copy."""
    with suppress(FileNotFoundError):
        status = (store / RECORD).stat()
        stamp = status.st_mtime_ns, status.st_size, status.st_ino
        if _has_consolidated(store.absolute(), stamp) and (root := read_record(store)):
            write_record(store, root)


@lru_cache(maxsize=4)  # a sweep's root is large, and every commit asks
def _has_consolidated(store: Path, stamp: tuple[int, ...]) -> bool:
    try:
        return bool(json.loads(patiently((store / RECORD).read_bytes)).get("consolidated_metadata"))
    except (ValueError, AttributeError):
        return False


@cache
def versions() -> dict[str, str]:
    from importlib.metadata import version

    import mseopt

    libraries = {name: version(name) for name in ("numpy", "numba", "deap", "zarr")}
    return {"mseopt": mseopt.__version__, "python": platform.python_version(), **libraries}
