"""mseopt report"""

from argparse import Namespace
from pathlib import Path

from mseopt.report.delimited import replacing
from mseopt.report.store_page import store_page
from mseopt.report.study.decision import study_of
from mseopt.report.study.page import study_page
from mseopt.store.summary import read_summary


def command(arguments: Namespace) -> None:
    summary = read_summary(arguments.store, arguments.search)
    output = arguments.output or Path(f"{arguments.store.resolve().stem}.html")
    with replacing(output, ".html", ".htm") as file:
        study = study_of(summary.searches)
        file.write(study_page(summary, study) if study else store_page(summary))
    print(output)
