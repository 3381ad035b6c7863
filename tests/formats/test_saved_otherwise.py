"""YAML's merges, and workbooks as other programs save them."""

import zipfile
from pathlib import Path

import pytest

from mseopt.errors import InputError
from mseopt.formats.yaml_file import parse_yaml
from tests.formats.test_table import index, workbook


def test_in_a_merge_a_mappings_own_keys_win_and_then_the_first_alias():
    text = """
    a: &a {x: a, y: a}
    b: &b {<<: *a, y: b, z: b}
    c: {x: c, <<: [*b, *a]}
    d: {<<: [*a, *b]}
    """
    assert parse_yaml(text)["c"] == {"x": "c", "y": "b", "z": "b"}
    assert parse_yaml(text)["d"] == {"x": "a", "y": "a", "z": "b"}


@pytest.mark.parametrize("text", ["<<: base", "<<: [x]", "<<:", "{<<: {a: b}, <<: {c: d}}"])
def test_a_merge_of_anything_else_is_refused(text):
    with pytest.raises(InputError, match=r"line 1.*<<"):
        parse_yaml(text)


EDITS = {
    "strict": lambda data: data.replace(
        b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
    ),
    "empty fill": lambda data: data.replace(b"</fills>", b"<fill/></fills>"),
    "cut sheet": lambda data: data.partition(b"</sheetData>")[0],
}


@pytest.mark.parametrize("edit", EDITS)
def test_a_workbook_that_cannot_be_read_is_to_be_saved_again(edit):
    whole = Path(workbook(Index=[["year", "index"], [2020, 1.5]]))
    with zipfile.ZipFile(whole) as source, zipfile.ZipFile("odd.xlsx", "w") as odd:
        for name in source.namelist():
            odd.writestr(name, EDITS[edit](source.read(name)))
    with pytest.raises(InputError, match="Save it again"):
        index("odd.xlsx")
