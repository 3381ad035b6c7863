"""Commits to one search's group. `group.py` says how a commit survives being cut short."""

from collections.abc import Collection
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, Self

from mseopt.store.archive import ARCHIVE
from mseopt.store.files import fingerprint, fingerprint_of, sync_folder, write_to_disk
from mseopt.store.group import STAGED, SearchGroup, array_of
from mseopt.store.layout import ARRAYS
from mseopt.store.lock import Lock
from mseopt.store.records import RECORD, UNFINISHED_WRITE, drop_consolidated, write_record, writing
from mseopt.store.shards import Shard, shard_key, sharded
from mseopt.store.wire import Record, to_json
from mseopt.system import patiently

LOCK = "lock"
SEARCH_HOST, COMPARISON_HOST = "fitness", "scenario"  # the arrays whose folders hold the lock


class SearchWriter(SearchGroup):
    def __init__(self, path: Path, host_array: str = SEARCH_HOST) -> None:
        """The lock lies in the folder of `host_array`, because zarr warns about any stray file in a
        group's own folder."""
        self._lock_file = f"{host_array}/{LOCK}"
        with writing(path.parent):
            (path / host_array).mkdir(parents=True, exist_ok=True)
            self._lock = Lock(path / self._lock_file, str(path))
        super().__init__(path)  # only now, since the last holder may have committed meanwhile
        self._staged: dict[str, list[int]] = {}
        self._shards: dict[str, Shard] = {}  # that are being staged, by their arrays

    def __enter__(self) -> Self:
        try:
            with writing(self.path.parent):
                self._settle()
                self._unpack()
        except BaseException:
            self._lock.close()
            raise
        return self

    def __exit__(self, *error: object) -> None:
        with closing(self._lock), suppress(OSError):
            self._abandon_shards()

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
                    patiently(write_to_disk, self.path / (key + STAGED), data)
                    self._staged[key] = fingerprint(data)

    def stage_chunks(self, files: dict[str, bytes]) -> None:
        """Stages chunks, each with its array's metadata, as parts of that array's one shard."""
        with writing(self.path.parent):
            self._lock.check()
            for key in (key for key in files if not key.endswith(RECORD)):
                name, _, chunk = key.partition("/")
                if name not in self._shards:
                    metadata = files[f"{name}/{RECORD}"]
                    self.stage({f"{name}/{RECORD}": sharded(metadata)})
                    self._shards[name] = Shard(
                        self.path / name / (shard_key(metadata) + STAGED), metadata
                    )
                self._shards[name].add(chunk, files[key])

    def _finish_shards(self, only: Collection[str]) -> None:
        for name in [name for name in self._shards if name in only]:
            (shard := self._shards.pop(name)).finish()
            self._staged[f"{name}/{shard.file.name.removesuffix(STAGED)}"] = fingerprint_of(
                shard.file
            )

    def _abandon_shards(self) -> None:
        while self._shards:
            with suppress(OSError):  # on a full disk
                self._shards.popitem()[1].abandon()

    def _unpack(self) -> None:
        """Turns the zip file of format 2 into ordinary arrays, unless it is damaged."""
        if not self.members or self.damaged_files():
            return
        loose = {array_of(key) for key in self.files} - {ARCHIVE}
        for name in sorted({array_of(key) for key in self.members} - loose):
            files = self.whole_files(name)
            (self.stage_chunks if len(files) > 2 else self.stage)(files)
        self._commit({k: x for k, x in self.record.items() if k != "members"}, loose, ARRAYS)

    def unstage(self) -> None:
        with writing(self.path.parent):
            self._abandon_shards()
            for key in self._staged:
                patiently((self.path / (key + STAGED)).unlink)
            self._staged = {}
            self._remove_unlisted()

    def commit(
        self, record: Record, keep: Collection[str] = (), only: Collection[str] = ARRAYS
    ) -> None:
        """Make the staged files count, with those already there of the arrays in `keep`. Arrays
        that are not in `only` stay staged."""
        self._commit(to_json(record), keep, only)

    def _commit(self, record: dict[str, Any], keep: Collection[str], only: Collection[str]) -> None:
        with writing(self.path.parent):
            self._finish_shards(only)
            staged = {key: value for key, value in self._staged.items() if array_of(key) in only}
            kept = {key: value for key, value in self.files.items() if array_of(key) in keep}
            files = dict(sorted((kept | staged).items()))
            attributes = record | {"files": files}
            dropped = self.files.keys() - files.keys()
            self._lock.check()
            # The record must not reach the disk before all that it lists, lest a crash lose both.
            for folder in sorted({(self.path / key).parent for key in staged}):
                sync_folder(folder)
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
        wanted |= {f"{name}/{shard.file.name}" for name, shard in self._shards.items()}
        for folder in filter(Path.is_dir, (self.path / name for name in ARRAYS)):
            for file in sorted(folder.iterdir(), reverse=True):  # its metadata first
                if f"{folder.name}/{file.name}" not in wanted:
                    patiently(file.unlink)
            if not any(folder.iterdir()):
                patiently(folder.rmdir)
