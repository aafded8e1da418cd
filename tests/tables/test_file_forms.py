"""A file as people save it gives the values of the clean one, or an error that names the cause."""

import datetime
import io
import os
import re
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from presspulse import limits
from presspulse.errors import InputError, ResultWarning
from presspulse.settings import validate
from presspulse.tables import TableFile, Tables

CLEAN = "species,growth\nred fox,-0.25\nhare,1.125\n"
GROWTH = {"red fox": -0.25, "hare": 1.125}
FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n")},
    **{f"separator {mark!r}": CLEAN.replace(",", mark) for mark in ("\t", ";", "|", " , ")},
    "code page in a comment": ("# Müller\n" + CLEAN).encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'species,growth\nred fox,"-0,25"\nhare,"1,125"',
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "blank-separated, from R": '"growth"\n"red fox" -0.25\n"hare" 1.125\n',
    "row numbers, from R": '"","species","growth"\n"1","red fox",-0.25\n"2","hare",1.125\n',
    "comments": '# a 5" net, twice\nspecies,growth\nred fox,-0.25\n# vole,3\nhare,1.125\n',
    "commented header": "# " + CLEAN,
    "title": "Growth rates\n" + CLEAN,
    "title with a comma": "Growth rates, spring\n\n" + CLEAN,
    "padded title and empty rows": "Growth,\n,\n" + CLEAN + ",\n,\n",
    "group names": "Who,,Rates\nspecies,site,growth\nred fox,a,-0.25\nhare,b,1.125\n",
    "units": CLEAN.replace("growth\n", "growth\n-,(1/day)\n"),
    "bare units": CLEAN.replace("growth\n", "growth\nname,1/day\n"),
    "closing line": CLEAN + "End of the exported table\n",
    "footnote": CLEAN + "\nSource: field notes\n",
    "margins": ",species,,growth,\n,red fox,,-0.25,\n,hare,,1.125,\n",
    "trailing separators": "species,growth\nred fox,-0.25,\nhare,1.125,\n",
    "letter case": CLEAN.replace("growth", " GROWTH "),
    "quotes": '"species", "growth"\n"red fox" , "-0.25"\n"hare",1.125\n',
    "typography": CLEAN.replace("-", "\u2212").replace(" ", "\u00a0"),
    "repeated header": "species,growth\nred fox,-0.25\nspecies,growth\nhare,1.125\n\x1a",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_give_the_clean_values(table, form):
    tables, source = table(FORMS[form])
    assert list(tables.vector(source, "growth").items()) == list(GROWTH.items())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "t.csv is empty"),
        ("species,growth\n", "no data below its header"),
        ("1,2\n3,4\n", "It has no header, so give a position"),
        ("species,growth\nfox,0,25\nhare,1,5\n", "row 2: there are more cells.*decimal comma"),
        ("species,growth\nfox,1\nhare,1,5\nvole,2\n", "row 3: there are more cells"),
        ("species,growth,\nfox,1,\nhare,1,5,\n", "row 3: there are more cells"),
        ('species,growth\n"fox,1\nhare,2\n', "row 2: a quote is never closed"),
        ('species,growth\n"fox,1\n"hare",2\n', "row 2.*line break"),
        ("species,growth\n#1,1\nhare,2\n", "row 2.*comment or be a name"),
        (CLEAN + "Total,0.875\n", 'row 4: "Total" looks like the sum'),
        (CLEAN + "Total growth,0.875\n", '"Total growth" looks like the sum'),
        ("species,growth,size\nfox,high,small\nhare,1,2\n", 'row 2.*"high" is not a number'),
        ("species,growth\nfox,unknown\nhare,1\n", 'row 2.*"unknown" is not a number'),
        ("species\tgrowth\nfox\t1\t0.1\nhare\t2\t0.2\n", "row 2: there are more cells"),
        ("site,species,growth\nnorth,fox,1\nnorth,hare,2\n", 'differ in "species"'),
        (b"\x00\x01\x02\x00\x00\x00\x00\x00\x07", "not a text table|is not utf"),
        (b"species,growth\n\x81,1\n", "row 2: this is not UTF-8"),
        (b"PK\x03\x04 cut short", "not an xlsx workbook"),
    ],
)
def test_doubtful_files_are_refused(table, content, message):
    tables, source = table(content)
    with pytest.raises(InputError, match=message) as caught:
        tables.vector(source, "growth")
    assert not caught.value.place


def test_an_assumed_code_page_warns_when_it_shapes_a_name(table):
    content = "species,growth\nMöwe,1\n".encode("cp1252")
    tables, source = table(content)
    with pytest.warns(ResultWarning, match="encoding: cp1252"):
        assert tables.vector(source, "growth") == {"Möwe": 1}
    tables, source = table("species,growth\nволк,1\n".encode("cp1251"), encoding="cp1251")  # noqa: RUF001
    assert tables.vector(source, "growth") == {"волк": 1}


def test_header_row_settles_a_preamble_as_wide_as_the_table(table):
    tables, source = table("site,north\nobserver,me\n" + CLEAN, header_row=3)
    assert tables.vector(source, "growth") == GROWTH


def test_a_header_written_by_numpy(table):
    tables, source = table("# time prey\n0.0e+00 1.5e+00\n1.0e+00 2.5e+00\n")
    assert tables.header(source) == ["time", "prey"]
    assert tables.numbers(source, "prey").tolist() == [1.5, 2.5]


def test_workbook_with_title_dates_text_numbers_and_notes(table, workbook):
    rows = [["Counts"], [], [None, "Date", "N"], [None, datetime.date(2024, 2, 28), 1.125]]
    rows += [[None, datetime.datetime(2024, 3, 1, 12), "2,5"], [None, "2024-03-02", "#N/A"]]
    tables, source = table(workbook(Notes=[["Read me"]], Data=rows))
    assert tables.times(source, "date", "day").tolist() == [0, 2.5, 3]
    assert_array_equal(tables.numbers(source, "n"), [1.125, 2.5, np.nan])


def test_several_sheets_need_a_choice(table, workbook):
    content = workbook(A=[["name", "x"], ["hare", 1]], B=[["name", "x"], ["hare", 2]])
    tables, source = table(content)
    with pytest.raises(InputError, match="several sheets: A, B"):
        tables.header(source)
    with pytest.raises(InputError, match='no sheet "C"'):
        tables.header(TableFile(file="t.csv", sheet="C"))
    assert tables.vector(TableFile(file="t.csv", sheet="b"), "x") == {"hare": 2}


def test_a_formula_without_a_result_is_not_a_missing_value(table, workbook):
    tables, source = table(workbook(A=[["t", "x"], [0, "=1+1"]]))
    with pytest.raises(InputError, match=r"row 2.*formula without a result"):
        tables.numbers(source, "x")


def saved_as(content, result, recompute):
    """A workbook whose formulas have this type and value, as another program would write it."""
    kind, value = result
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(copy, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            text = re.sub(r'<c r="(B\d)">(<f>.*?</f>)<v ?/?>(</v>)?', rf'<c r="\1"{kind}>\2{value}', text)
            new.writestr(name, text if recompute else text.replace('fullCalcOnLoad="1"', ""))
    return copy.getvalue()


@pytest.mark.parametrize(
    ("formula", "result", "recompute", "expected"),
    [
        ("=2*A2", ("", "<v>0</v>"), True, None),
        ("=2*A2", ("", "<v>0</v>"), False, 0),
        ("=2*A2", ("", "<v>4</v>"), True, 4),
        ("=SUM(A2)", (' t="str"', ""), False, None),
        ('=IF(A2,A2,"")', (' t="str"', ""), False, None),
        ("=2*A2", (' t="str"', "<v></v>"), False, None),
        ('=IF(A2,A2,"")', (' t="str"', "<v></v>"), False, np.nan),
    ],
)
def test_a_stand_in_for_a_result_is_no_result(table, workbook, formula, result, recompute, expected):
    tables, source = table(saved_as(workbook(A=[["t", "x"], [0, formula]]), result, recompute))
    assert tables.numbers(source, "t").tolist() == [0]
    if expected is None:
        with pytest.raises(InputError, match=r"row 2.*formula without a result"):
            tables.numbers(source, "x")
    else:
        assert_array_equal(tables.numbers(source, "x"), [expected])


def test_size_is_bounded_packed_and_unpacked(table, workbook, monkeypatch):
    content = workbook(A=[["t", "x"], *[[0, 0]] * 500])
    for limit, message in [(len(content), "unpacks to more"), (100, "is larger than")]:
        monkeypatch.setattr(limits, "TABLE_BYTES", limit)
        tables, source = table(content)
        with pytest.raises(InputError, match=message):
            tables.header(source)


def test_only_regular_files_are_read(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    tables = Tables({"folder": tmp_path, "pipe": tmp_path / "pipe", "gone": tmp_path / "gone"})
    expected = {"folder": "regular file", "pipe": "regular file", "gone": "cannot be read", "x": "no table"}
    for label, message in expected.items():
        with pytest.raises(InputError, match=message) as caught:
            tables.header(TableFile(file=label))
        assert str(tmp_path) not in str(caught.value)


def test_settings():
    assert validate(TableFile, {"file": "a", "sheet": 2024}).sheet == "2024"
    with pytest.raises(InputError, match='no encoding "zip"'):
        validate(TableFile, {"file": "a", "encoding": "zip"})


def test_importing_is_light():
    code = "import sys, presspulse.tables; assert not {'pandas', 'scipy', 'openpyxl'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
