"""`presspulse help`."""

import shutil
import textwrap
from collections.abc import Iterable, Iterator
from itertools import groupby

from presspulse.errors import InputError, suggest
from presspulse.reference.topics import Topic, topics

_WIDEST = 100  # longer lines are hard to read
_SECTIONS = {"analyses": "analysis", "figures": "figure", "families": "family"}  # keys of a file, and their groups


def help_text(word: str | None) -> str:
    """The topics of this name, then the list of the group of this name. Without a word, all the names."""
    if word is None:
        groups = groupby(topics(), lambda topic: topic.group.lower())
        lines = [_entry(group, ", ".join(topic.name for topic in members)) for group, members in groups]
        return "\n".join([*lines, "", "`presspulse help NAME` describes one of these, or lists a group."])
    blocks = [block for topic in topics() if topic.name == word for block in _blocks(topic)]
    if members := [topic for topic in topics() if topic.group.lower() == _SECTIONS.get(word, word)]:
        blocks.append(_listing(f"Each {members[0].group.lower()}:", ((t.name, t.summary) for t in members)))
    return "\n\n".join(blocks or _settings_called(word))


def _blocks(topic: Topic) -> Iterator[str]:
    yield f"{topic.title}\n{'=' * len(topic.title)}"
    for part in topic.parts():
        yield from map(_wrapped, part.paragraphs)
        if part.settings:
            rows = (
                (s.key + (" (required)" if s.is_required else s.default and f" (default: {s.default})"), s.description)
                for s in part.settings
            )
            yield _listing("Settings:", rows)
        if part.shared:
            yield f"More settings: {', '.join(f'`presspulse help {shared.name}`' for shared in part.shared)}."
    if outputs := [(name + f" (over {over})" * bool(over), meaning) for name, over, meaning in topic.outputs()]:
        yield _listing("Variables:", outputs)


def _settings_called(word: str) -> list[str]:
    settings = [(topic, s) for topic in topics() for part in topic.parts() for s in part.settings]
    if found := [(topic.title, s.description) for topic, s in settings if s.key == word]:
        return [_listing(f"`{word}` is a setting of:", found)]
    known = dict.fromkeys([*(topic.name for topic in topics()), *_SECTIONS, *(s.key for _, s in settings)])
    raise InputError(f'`presspulse help` has no topic or setting "{word}". {suggest(word, known)}')


def _listing(heading: str, rows: Iterable[tuple[str, str]]) -> str:
    return "\n".join([heading, *(_entry(f"  {term}", text) for term, text in rows)])


def _entry(term: str, text: str) -> str:
    return f"{term}\n{_wrapped(text, ' ' * 6)}"


def _wrapped(text: str, indent: str = "") -> str:
    width = min(shutil.get_terminal_size().columns, _WIDEST)
    return textwrap.fill(text, width, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)
