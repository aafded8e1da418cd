import sys

import pytest


@pytest.fixture
def without_heyoka(monkeypatch):
    """As on a system that has no heyoka wheel: importing it fails."""
    monkeypatch.setitem(sys.modules, "heyoka", None)
    monkeypatch.delitem(sys.modules, "presspulse.engines.ode.taylor", raising=False)
