import warnings

import pytest

import presspulse


@pytest.fixture
def ask():
    """Run one analysis of a model. Its warnings are in the result's attribute `warnings`."""

    def ask(analysis, model, time=None, **rest):
        composed = {"defaults": [{"/model": model}]} if isinstance(model, str) else {"model": model}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", presspulse.ResultWarning)
            given = {**composed, "time": time or {"end": 10}, "analyses": {"asked": analysis}, **rest}
            return presspulse.analyse(presspulse.load(given), "asked")

    return ask
