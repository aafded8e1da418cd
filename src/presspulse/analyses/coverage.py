"""What a search for equilibria covered, so that a reader can judge what it may have missed."""

from dataclasses import dataclass, field

_MOST_NAMED = 4  # species whose ranges fit on one line


@dataclass
class Coverage:
    """A tally over the points of a sweep. As text, it is the dataset's attribute `search`."""

    searched: int = 0  # settings at which it went from starts, and so may have missed some
    solved: int = 0  # settings at which nothing can have been missed
    starts: int = 0
    spans: dict[str, tuple[float, float]] = field(default_factory=dict)  # of each species in the scattered starts
    scope: str = ""  # what the analysis adds in its own words

    def add(self, other: "Coverage") -> None:
        self.searched += other.searched
        self.solved += other.solved
        self.starts += other.starts
        self.scope = self.scope or other.scope
        for name, (low, high) in other.spans.items():
            known = self.spans.get(name, (low, high))
            self.spans[name] = min(low, known[0]), max(high, known[1])

    def __str__(self) -> str:
        parts, spans = [], self.spans
        if len(spans) > _MOST_NAMED:
            spans = {"abundances": (min(low for low, _ in spans.values()), max(high for _, high in spans.values()))}
        if self.searched:
            ranges = "".join(f", {name} from {low:.2g} to {high:.2g}" for name, (low, high) in spans.items())
            parts.append(f"{self.starts:,} starts at {_settings(self.searched)}{ranges}")
        if self.solved:
            parts.append(f"complete at {_settings(self.solved)}, as the community can be solved exactly")
        return "; ".join(filter(None, [*parts, self.scope]))


def _settings(count: int) -> str:
    return f"{count:,} set{'s' * (count != 1)} of parameter values"
