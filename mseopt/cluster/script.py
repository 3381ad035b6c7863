"""Fills in a batch script from the templates."""

import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from mseopt.cluster.site import Site
from mseopt.errors import InputError

START, END = "# ---- edit from here ----\n", "# ---- to here ----\n"


@dataclass(frozen=True)
class Submission:
    name: str  # of the Slurm job
    job: Path
    store: Path
    logs: Path
    tasks: list[list[str]]  # the searches of each
    is_array: bool


def batch_script(submission: Submission, site: Site) -> str:
    template = _templates() / ("array.sbatch" if submission.is_array else "single.sbatch")
    head, _, rest = template.read_text("utf-8").partition(START)
    lines = [*_directives(submission, site), *_variables(submission, site)]
    lines += ["setup() {", "  :", *site.setup, "}"]
    return head + START + "\n".join(lines) + "\n" + END + rest.partition(END)[2]


def _templates() -> Path:
    """A wheel carries the top-level `slurm` folder in here."""
    packaged = Path(__file__).with_name("templates")
    return packaged if packaged.is_dir() else Path(__file__).parents[2] / "slurm"


def _directives(submission: Submission, site: Site) -> list[str]:
    log = "%A_%a.out" if submission.is_array else "%j.out"
    options: dict[str, str | None] = {"--job-name": submission.name}
    if submission.is_array:
        at_once = f"%{site.array_limit}" if site.array_limit else ""
        options["--array"] = f"1-{len(submission.tasks)}{at_once}"
    options["--output"] = f"{str(submission.logs).replace('%', '%%')}/{log}"
    options["--signal"] = f"B:USR1@{site.warning_seconds}"
    return [_directive(flag, value) for flag, value in (*options.items(), *site.options)]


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
    lines = [f"JOB={_as_text(submission.job)}", f"STORE={_as_text(submission.store)}"]
    if submission.is_array:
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
        return [sys.executable, "-P", "-m", "mseopt"]
    folders = dict.fromkeys(map(str, (submission.job.parent, submission.store.parent)))
    for folder in folders:
        if re.search("[,:]", folder):
            raise InputError(f"{folder}: Apptainer cannot bind a path with a comma or colon.")
    return ["apptainer", "exec", "--bind", ",".join(folders), str(site.container), "mseopt"]


def _as_text(value: object) -> str:
    """Quoted so that the shell reads it as it is, and on one line."""
    escapes = {"\\": "\\\\", "'": "\\'", "\n": "\\n", "\r": "\\r"}
    text = str(value)
    if re.search(r"['\\\n\r$`\u2018-\u201d]", text):
        return "$'" + "".join(escapes.get(character, character) for character in text) + "'"
    return f"'{text}'"


def _as_words(words: Iterable[str]) -> str:
    return " ".join(word if re.fullmatch(r"[\w./-]+", word) else _as_text(word) for word in words)
