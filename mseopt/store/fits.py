"""The fits that a job's operating models rest on. A job that resumes must meet the same draws."""

import hashlib
import shutil
import uuid
from contextlib import suppress
from pathlib import Path

from mseopt.operating_models.model import KeptFit
from mseopt.store.records import UNFINISHED_WRITE, read_record, write_record, writing
from mseopt.system import long_path, patiently

FOLDER = "_fits"  # no search's name begins so
DRAWS = "draws"


class StoredFits:
    """A group for each fit, named by its digest. New ones are held until `save`."""

    def __init__(self, store: Path) -> None:
        self.store, self._folder = store, long_path(store / FOLDER)
        self._known: dict[str, KeptFit | None] = {}
        self._new: set[str] = set()

    def get(self, digest: str) -> KeptFit | None:
        if digest not in self._known:
            self._known[digest] = self._read(self._folder / digest)
        return self._known[digest]

    def __setitem__(self, digest: str, fit: KeptFit) -> None:
        self._known[digest] = fit
        self._new.add(digest)

    @staticmethod
    def _read(group: Path) -> KeptFit | None:
        """Returns None if it is missing or torn. The fit is then made again."""
        if not (record := read_record(group)):
            return None
        from mseopt.store import arrays

        with suppress(OSError):
            files = {key: (group / key).read_bytes() for key in record["files"]}
            if {key: _checksum(data) for key, data in files.items()} == record["files"]:
                return KeptFit(arrays.values_of(DRAWS, files), record["about"])
        return None

    def save(self) -> None:
        for digest in sorted(self._new):
            with writing(self.store):
                self._folder.mkdir(exist_ok=True)
                write_record(self._folder, {})
                self._write(self._folder / digest, self._known[digest])
        self._new.clear()

    def _write(self, group: Path, fit: KeptFit | None) -> None:
        from mseopt.store import arrays

        assert fit
        files, draft = (
            arrays.encode(DRAWS, fit.draws),
            group.with_name(UNFINISHED_WRITE + uuid.uuid4().hex),
        )
        try:
            (draft / DRAWS).mkdir(parents=True)
            for key, data in files.items():
                (draft / key).write_bytes(data)
            write_record(
                draft, {"about": fit.about, "files": {k: _checksum(x) for k, x in files.items()}}
            )
            if not self._read(group):  # or else another task of an array got there first
                shutil.rmtree(group, ignore_errors=True)
                patiently(draft.rename, group)
        except OSError:
            if not self._read(group):
                raise
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
