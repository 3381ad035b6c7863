"""The entry point: runs a command, and turns its outcome into a message and an exit status."""

import logging
import os
import sys
from importlib import import_module
from typing import NoReturn

from mseopt.cli.arguments import build_parser
from mseopt.errors import MseoptError, explained
from mseopt.parallel.launcher import is_first_rank, repeats_first_rank
from mseopt.parallel.signals import INTERRUPTED, ending_at_a_second_interrupt
from mseopt.parallel.world import started_ranks
from mseopt.system import prepare_output


def main() -> NoReturn:
    # The kernels use no BLAS, whose idle threads would only crowd a node.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    prepare_output()
    with ending_at_a_second_interrupt():
        status = execute(sys.argv[1:])
    sys.exit(status)


def execute(words: list[str]) -> int:
    """The ranks share `run`. Any other command is each rank's own, unless it only repeats."""
    is_shared = words[:1] == ["run"] and not {"-h", "--help"} & set(words)
    repeats = repeats_first_rank(words)
    if repeats and not is_shared:
        return 0
    _send_log_to_stderr(speaks=is_first_rank() or not is_shared)
    try:
        arguments = build_parser().parse_args(words)
        import_module(f"mseopt.cli.{arguments.command}").command(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # such as `mseopt show | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        failure = explained(error)
        if not isinstance(error, MseoptError):
            _abort_other_ranks(failure)
        # What the first rank knows too is left to it. A launcher ends every rank as soon as one
        # has failed, which could cut the message off.
        if is_first_rank() or not (repeats or started_ranks()):
            print(f"mseopt: {failure}", file=sys.stderr, flush=True)
            return failure.exit_status
    return 0


def _abort_other_ranks(failure: MseoptError) -> None:
    """Ends the other ranks, which would otherwise wait for this failed one for ever."""
    if ranks := started_ranks():
        print(f"mseopt: rank {ranks.rank}: {failure}", file=sys.stderr, flush=True)
        ranks.Abort(1)


class _Plain(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return ("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()


def _send_log_to_stderr(speaks: bool) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Plain())
    log = logging.getLogger("mseopt")
    log.handlers, log.propagate = [handler], False
    log.setLevel(logging.INFO if speaks else logging.CRITICAL)
