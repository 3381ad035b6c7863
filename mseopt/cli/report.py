"""mseopt report"""

from argparse import Namespace
from pathlib import Path

from mseopt.api import open_store
from mseopt.report.delimited import replacing
from mseopt.report.store_page import store_page
from mseopt.report.study.decision import is_study
from mseopt.report.study.page import study_page


def command(arguments: Namespace) -> None:
    summary = open_store(arguments.store, arguments.search).summary()
    output = arguments.output or Path(f"{arguments.store.resolve().stem}.html")
    with replacing(output, ".html", ".htm") as file:
        draw = study_page if is_study(summary["searches"]) else store_page
        file.write(draw(arguments.store, summary))
    print(output)
