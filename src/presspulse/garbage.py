"""Python's garbage collector walks all objects again and again, which suits programs that hold fewer."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

OBJECTS_BETWEEN_COLLECTIONS = 200_000  # Python's default is 700


@contextmanager
def rarely_collecting() -> Iterator[None]:
    """For a call from someone else's program, whose own setting comes back afterwards."""
    usual = gc.get_threshold()
    gc.set_threshold(usual[0] and max(usual[0], OBJECTS_BETWEEN_COLLECTIONS), *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
