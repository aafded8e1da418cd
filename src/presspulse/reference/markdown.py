"""docs/reference.md."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from presspulse.reference.topics import Topic, topics

_OPENING = """\
# Reference

This page lists every setting of an experiment file. `presspulse help NAME` prints any part of it, and editors show
the same descriptions through `presspulse schema`. The page is generated from the code, by
`python -m presspulse.reference docs/reference.md`."""


def page() -> str:
    contents = [
        (group, ", ".join(map(_link, members))) for group, members in groupby(topics(), lambda topic: topic.group)
    ]
    blocks = [_OPENING, _table(("Group", "Topics"), contents)]
    return "\n\n".join([*blocks, *(block for topic in topics() for block in _blocks(topic))]) + "\n"


def _blocks(topic: Topic) -> Iterator[str]:
    yield f"## {topic.title}"
    for part in topic.parts():
        yield from part.paragraphs
        rows = [
            (f"`{s.key}`", "required" if s.is_required else s.default and f"`{s.default}`", s.description)
            for s in part.settings
        ]
        if rows:
            yield _table(("Setting", "Default", "Meaning"), rows)
        if part.shared:
            yield f"It takes the settings of {' and '.join(map(_link, part.shared))} too."
    if outputs := [(f"`{name}`", over, meaning.replace("*", r"\*")) for name, over, meaning in topic.outputs()]:
        yield _table(("Variable", "Over", "Definition"), outputs)


def _link(topic: Topic) -> str:
    return f"[`{topic.name}`](#{topic.group.lower()}-{topic.name})"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [" | ".join(cell.replace("|", r"\|") for cell in row) for row in (header, ["---"] * len(header), *rows)]
    return "\n".join(f"| {line} |" for line in lines)
