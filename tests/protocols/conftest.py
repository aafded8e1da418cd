import pytest


@pytest.fixture
def table(tmp_path):
    """A series entry for rows of (time, value)."""

    def entry(target, rows, **settings):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        path.write_text("t,v\n" + "".join(f"{time},{value}\n" for time, value in rows))
        return {"kind": "series", "target": target, "file": str(path), "time": "t", "column": "v", **settings}

    return entry
