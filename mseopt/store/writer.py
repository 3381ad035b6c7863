"""Commits to one search's group. `group.py` says how a commit survives being cut short."""

from collections.abc import Collection
from contextlib import closing, suppress
from pathlib import Path
from typing import Self

from mseopt.store.archive import ARCHIVE, Packer, fingerprint, fingerprint_of
from mseopt.store.group import STAGED, SearchGroup, array_of
from mseopt.store.layout import ARRAYS
from mseopt.store.lock import Lock
from mseopt.store.records import RECORD, UNFINISHED_WRITE, drop_consolidated, write_record, writing
from mseopt.store.wire import Record, to_json
from mseopt.system import patiently

LOCK = "lock"
EVERYTHING = (*ARRAYS, ARCHIVE)


class SearchWriter(SearchGroup):
    def __init__(self, path: Path, host_array: str = "fitness") -> None:
        """The lock and the archive lie in the folder of `host_array`, because zarr warns about any
        stray file in a group's own folder."""
        self._lock_file, self._archive = f"{host_array}/{LOCK}", f"{host_array}/{ARCHIVE}"
        with writing(path.parent):
            (path / host_array).mkdir(parents=True, exist_ok=True)
            self._lock = Lock(path / self._lock_file, str(path))
        super().__init__(path)  # only now, since the last holder may have committed meanwhile
        self._staged: dict[str, list[int]] = {}
        self._packer: Packer | None = None

    def __enter__(self) -> Self:
        try:
            with writing(self.path.parent):
                self._settle()
        except BaseException:
            self._lock.close()
            raise
        return self

    def __exit__(self, *error: object) -> None:
        with closing(self._lock), suppress(OSError):
            if self._packer:
                self._packer.close()

    def _settle(self) -> None:
        """Finish the last commit if it was cut short, and clear away what was never committed."""
        for file in sorted(self.path.glob(f"*/*{STAGED}")):
            key = file.relative_to(self.path).as_posix().removesuffix(STAGED)
            if self.files.get(key) == fingerprint_of(file):
                patiently(file.replace, self.path / key)
            else:
                patiently(file.unlink)
        for file in self.path.glob(f"{UNFINISHED_WRITE}*"):
            patiently(file.unlink)
        self._remove_unlisted()

    def stage(self, files: dict[str, bytes]) -> None:
        with writing(self.path.parent):
            self._lock.check()
            for key, data in files.items():
                if self._staged.get(key) != fingerprint(data):
                    (self.path / key).parent.mkdir(exist_ok=True)
                    patiently((self.path / (key + STAGED)).write_bytes, data)
                    self._staged[key] = fingerprint(data)

    def pack(self, files: dict[str, bytes]) -> None:
        """Stages files as members of the archive."""
        with writing(self.path.parent):
            self._lock.check()
            self._packer = self._packer or Packer(self.path / (self._archive + STAGED))
            self._packer.add(files)

    def _close_archive(self) -> dict[str, list[int]]:
        """Stages the archive, and returns its members."""
        packer, self._packer = self._packer, None
        if not packer:
            return {}
        packer.close()
        self._staged[self._archive] = fingerprint_of(self.path / (self._archive + STAGED))
        return packer.members

    def unstage(self) -> None:
        with writing(self.path.parent):
            self._close_archive()
            for key in self._staged:
                patiently((self.path / (key + STAGED)).unlink)
            self._staged = {}
            self._remove_unlisted()

    def commit(
        self, record: Record, keep: Collection[str] = (), only: Collection[str] = EVERYTHING
    ) -> None:
        """Make the staged files count, with those already there of the arrays in `keep`. Arrays
        that are not in `only` stay staged."""
        with writing(self.path.parent):
            members = self._close_archive() if ARCHIVE in only else {}
            staged = {key: value for key, value in self._staged.items() if array_of(key) in only}
            kept = {key: value for key, value in self.files.items() if array_of(key) in keep}
            files = dict(sorted((kept | staged).items()))
            attributes = to_json(record) | {"files": files}
            if members := members or (self.members if ARCHIVE in keep else {}):
                attributes["members"] = members
            dropped = self.files.keys() - files.keys()
            self._lock.check()
            drop_consolidated(self.path.parent)
            write_record(self.path, attributes)
            self.record = attributes
            self._staged = {key: x for key, x in self._staged.items() if key not in staged}
            # Metadata last and together, so that other readers hardly ever see unequal lengths.
            for key in sorted(staged, key=lambda key: key.endswith(RECORD)):
                patiently((self.path / (key + STAGED)).replace, self.path / key)
            if dropped:
                self._remove_unlisted()
            drop_consolidated(self.path.parent)  # again, in case it was made meanwhile

    def _remove_unlisted(self) -> None:
        wanted = {*self.files, *(key + STAGED for key in self._staged), self._lock_file}
        wanted |= {self._archive + STAGED} if self._packer else set()
        for folder in filter(Path.is_dir, (self.path / name for name in ARRAYS)):
            for file in sorted(folder.iterdir(), reverse=True):  # its metadata first
                if f"{folder.name}/{file.name}" not in wanted:
                    patiently(file.unlink)
            if not any(folder.iterdir()):
                patiently(folder.rmdir)
