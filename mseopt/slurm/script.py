"""Fills in a batch script from the templates."""

import os
import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePath

from mseopt.errors import InputError
from mseopt.slurm.site import Site

START, END = "# ---- edit from here ----\n", "# ---- to here ----\n"


@dataclass(frozen=True)
class Submission:
    name: str  # of the Slurm job
    job: Path
    store: Path
    logs: Path
    tasks: list[list[str]]  # the searches of each
    names_searches: bool  # or else its one task runs the whole job
    is_array: bool
    inputs: tuple[Path, ...]  # what the job reads


def batch_script(submission: Submission, site: Site) -> str:
    template = _templates() / ("array.sbatch" if submission.names_searches else "single.sbatch")
    head, _, rest = template.read_text("utf-8").partition(START)
    lines = [_directive(*option) for option in sbatch_options(submission, site)]
    lines += _variables(submission, site)
    lines += ["setup() {", "  :", *site.setup, "}"]
    return head + START + "\n".join(lines) + "\n" + END + rest.partition(END)[2]


def _templates() -> Path:
    """A wheel carries the top-level `slurm` folder in here."""
    packaged = Path(__file__).with_name("templates")
    return packaged if packaged.is_dir() else Path(__file__).parents[2] / "slurm"


def sbatch_options(submission: Submission, site: Site) -> list[tuple[str, str | None]]:
    log = "%A_%a.out" if submission.is_array else "%j.out"
    options: dict[str, str | None] = {"--job-name": submission.name}
    if submission.is_array:
        at_once = f"%{site.array_limit}" if site.array_limit else ""
        options["--array"] = f"1-{len(submission.tasks)}{at_once}"
    options["--output"] = f"{submission.logs.as_posix().replace('%', '%%')}/{log}"
    options["--signal"] = f"B:USR1@{site.warning_seconds}"
    return [*options.items(), *site.options]


def _directive(flag: str, value: str | None) -> str:
    if value is None:
        return f"#SBATCH {flag}"
    if unsafe := re.search(r'[\x00-\x1f\x7f\\"]', value):
        raise InputError(
            f"{value!r}: Slurm's {flag} cannot hold the character {unsafe[0]!r}. Rename it."
        )
    text = value if re.fullmatch(r"[\w%@:,./+=-]+", value, re.ASCII) else f'"{value}"'
    return f"#SBATCH {flag}{'=' if flag.startswith('--') else ' '}{text}"


def _variables(submission: Submission, site: Site) -> list[str]:
    job = submission.job
    if site.container:  # there a linked folder may be a plain one, whose `..` leads elsewhere
        job = job.parent.resolve() / job.name
    lines = [f"JOB={_as_text(job.as_posix())}", f"STORE={_as_text(submission.store.as_posix())}"]
    if submission.names_searches:
        tasks = (f"  {_as_text(','.join(names))}" for names in submission.tasks)
        lines += ["SEARCHES=(", *tasks, ")"]
    return [
        *lines,
        f"LAUNCHER=({_as_words(site.launcher)})",
        f"MSEOPT=({_as_words(_command(submission, site))})",
        f"MOST_REQUEUES={site.requeues}",
    ]


def _command(submission: Submission, site: Site) -> list[str]:
    if site.container is None:
        return [PurePath(sys.executable).as_posix(), "-P", "-m", "mseopt"]
    folders = _folders_of([*submission.inputs, submission.store])
    for folder in folders:
        if re.search("[,:]", str(folder).removeprefix(folder.drive)):
            raise InputError(f"{folder}: Apptainer cannot bind a path with a comma or colon.")
    binds = ",".join(folder.as_posix() for folder in folders)
    return ["apptainer", "exec", "--bind", binds, site.container.as_posix(), "mseopt"]


def _folders_of(paths: list[Path]) -> list[Path]:
    """The fewest that a container must see, to reach these by their names and through links."""
    real = {folder for path in paths for folder in (path.parent.resolve(), path.resolve().parent)}
    named = {Path(os.path.abspath(path.parent)): path.parent.resolve() for path in paths}
    folders = real | {name for name, target in named.items() if name.resolve() == target}
    return sorted(folder for folder in folders if folders.isdisjoint(folder.parents))


def _as_text(value: object) -> str:
    """Quotes a value so that the shell reads it as it is, and on one line."""
    escapes = {"\\": "\\\\", "'": "\\'", "\n": "\\n", "\r": "\\r"}
    text = str(value)
    if re.search(r"['\\\n\r$`\u2018-\u201d]", text):
        return "$'" + "".join(escapes.get(character, character) for character in text) + "'"
    return f"'{text}'"


def _as_words(words: Iterable[str]) -> str:
    return " ".join(word if re.fullmatch(r"[\w./-]+", word) else _as_text(word) for word in words)
