"""Commits to one search's group. `group.py` says how a commit survives being cut short."""

from collections.abc import Collection
from pathlib import Path
from typing import Any, Self

from mseopt.store.group import STAGED, SearchGroup, fingerprint
from mseopt.store.layout import ARRAYS
from mseopt.store.lock import Lock
from mseopt.store.records import RECORD, UNFINISHED_WRITE, write_record, writing

# Inside an array's folder, because zarr warns about any stray file in a group's.
LOCK = "{}/lock"


class SearchWriter(SearchGroup):
    def __init__(self, path: Path, lock_in: str = "fitness") -> None:
        self._lock_key = LOCK.format(lock_in)
        with writing(path.parent):
            (path / lock_in).mkdir(parents=True, exist_ok=True)
            self._lock = Lock(path / self._lock_key, str(path))
        super().__init__(path)  # only now, since the last holder may have committed meanwhile
        self._staged: dict[str, list[int]] = {}

    def __enter__(self) -> Self:
        try:
            with writing(self.path.parent):
                self._settle()
        except BaseException:
            self._lock.close()
            raise
        return self

    def __exit__(self, *error: object) -> None:
        self._lock.close()

    def _settle(self) -> None:
        """Finish the last commit if it was cut short, and clear away what was never committed."""
        for file in sorted(self.path.glob(f"*/*{STAGED}")):
            key = file.relative_to(self.path).as_posix().removesuffix(STAGED)
            if self.files.get(key) == fingerprint(file.read_bytes()):
                file.replace(self.path / key)
            else:
                file.unlink()
        for file in self.path.glob(f"{UNFINISHED_WRITE}*"):
            file.unlink()
        self._remove_unlisted()

    def stage(self, files: dict[str, bytes]) -> None:
        with writing(self.path.parent):
            self._lock.check()
            for key, data in files.items():
                if self._staged.get(key) != fingerprint(data):
                    (self.path / key).parent.mkdir(exist_ok=True)
                    (self.path / (key + STAGED)).write_bytes(data)
                    self._staged[key] = fingerprint(data)

    def unstage(self) -> None:
        with writing(self.path.parent):
            for key in self._staged:
                (self.path / (key + STAGED)).unlink()
            self._staged = {}
            self._remove_unlisted()

    def commit(
        self, record: dict[str, Any], keep: Collection[str] = (), only: Collection[str] = ARRAYS
    ) -> None:
        """Make the staged files count, with those already there of the arrays in `keep`. Arrays
        that are not in `only` stay staged."""
        staged = {key: value for key, value in self._staged.items() if key.split("/")[0] in only}
        kept = {key: value for key, value in self.files.items() if key.split("/")[0] in keep}
        record = record | {"files": dict(sorted((kept | staged).items()))}
        dropped = self.files.keys() - record["files"].keys()
        with writing(self.path.parent):
            self._lock.check()
            write_record(self.path, record)
            self.record = record
            self._staged = {key: x for key, x in self._staged.items() if key not in staged}
            # Metadata last and together, so that other readers hardly ever see unequal lengths.
            for key in sorted(staged, key=lambda key: key.endswith(RECORD)):
                (self.path / (key + STAGED)).replace(self.path / key)
            if dropped:
                self._remove_unlisted()

    def _remove_unlisted(self) -> None:
        for folder in filter(Path.is_dir, (self.path / name for name in ARRAYS)):
            for file in sorted(folder.iterdir(), reverse=True):  # its metadata first
                key = f"{folder.name}/{file.name}"
                if (
                    key not in self.files
                    and key != self._lock_key
                    and key.removesuffix(STAGED) not in self._staged
                ):
                    file.unlink()
            if not any(folder.iterdir()):
                folder.rmdir()
