import io
import warnings

import openpyxl
import pytest

from presspulse.errors import ResultWarning
from presspulse.tables import TableFile, Tables


@pytest.fixture(autouse=True)
def no_false_warning():
    """A test that expects a warning must say so."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", ResultWarning)
        yield


@pytest.fixture
def table(tmp_path):
    """Write text or bytes to a file, and return its Tables and TableFile."""

    def write(content, **settings):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Tables({"t.csv": path}), TableFile(file="t.csv", **settings)

    return write


@pytest.fixture
def workbook():
    """The bytes of an xlsx file with these sheets."""

    def build(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        content = io.BytesIO()
        book.save(content)
        return content.getvalue()

    return build
