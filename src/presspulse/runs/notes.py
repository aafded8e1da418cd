"""What happened while a sweep ran: engines, accuracy checks, and anything worth a warning."""

import json
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from presspulse.engines.accuracy import LARGE_ERROR
from presspulse.engines.interface import Method


def _runs(count: int) -> str:
    return f"{count} run{'s' * (count != 1)}"


@dataclass
class Notes:
    """A tally over blocks of runs, which becomes data.nc's attributes."""

    methods: Counter[Method] = field(default_factory=Counter)
    remarks: Counter[str] = field(default_factory=Counter)
    checks: list[dict[str, Any]] = field(default_factory=list)  # an Agreement's fields, and the run
    failed_checks: list[str] = field(default_factory=list)  # the cause of each
    to_check: dict[int, str] = field(default_factory=dict)  # rows of the present block, with their names

    def add(self, other: "Notes") -> None:
        self.methods += other.methods
        self.remarks += other.remarks
        self.checks += other.checks
        self.failed_checks += other.failed_checks

    def to_json(self) -> str:
        checks = {"checks": self.checks, "failed_checks": self.failed_checks}
        return json.dumps({"methods": list(self.methods.items()), "remarks": self.remarks, **checks})

    @classmethod
    def from_json(cls, text: str) -> "Notes":
        stored = json.loads(text)
        methods = Counter({Method(*method): count for method, count in stored["methods"]})
        return cls(methods, Counter(stored["remarks"]), stored["checks"], stored["failed_checks"])

    def warnings(self) -> list[str]:
        lines = [f"in {_runs(count)}, {remark}" for remark, count in sorted(self.remarks.items())]
        if self.failed_checks or any(check["error"] > LARGE_ERROR for check in self.checks):
            lines.append(f"accuracy check: {self._statement()}")
        return lines

    def attributes(self) -> dict[str, Any]:
        used = sorted(self.methods.items(), key=lambda item: (-item[1], item[0].reason))
        attributes: dict[str, Any] = {
            "engine": ", ".join(dict.fromkeys(method.stepper for method, _ in used)),
            "engine_reason": "; ".join(f"{method.reason} ({_runs(count)})" for method, count in used),
            "accuracy_check": self._statement(),
            "warnings": "\n".join(self.warnings()),
        }
        if self.checks:
            attributes["accuracy_error"] = max(check["error"] for check in self.checks)
            attributes["accuracy_agree_until"] = self._worst()["until"]
        return attributes

    def _statement(self) -> str:
        parts = [self._verdict()] if self.checks else []
        if self.failed_checks:
            causes = "; ".join(dict.fromkeys(self.failed_checks))
            parts.append(f"not made for {_runs(len(self.failed_checks))}, because the repeat failed ({causes})")
        return "; ".join(parts) or "not made"

    def _worst(self) -> dict[str, Any]:
        return min(self.checks, key=lambda check: (check["error"] <= LARGE_ERROR, check["agreed"], -check["error"]))

    def _coverage(self) -> str:
        total = sum(self.methods.values())
        names = "; ".join(check["run"] for check in self.checks if check["run"])
        return f" ({names}), and the other {total - len(self.checks)} not" if names and total > len(self.checks) else ""

    def _verdict(self) -> str:
        worst = self._worst()
        methods = " and ".join(sorted({check["method"] for check in self.checks}))
        error = max(check["error"] for check in self.checks)
        text = f"{_runs(len(self.checks))} repeated with {methods}{self._coverage()}; "
        if error <= LARGE_ERROR:
            partly = "" if worst["agreed"] == 1 else f", as far as t = {worst['until']:.6g}, where the repeat stopped"
            return f"{text}the largest relative disagreement is {error:.1e}{partly}"
        where = f" at {worst['run']}" if worst["run"] else ""
        return (
            f"{text}the two agree until t = {worst['until']:.6g}{where}, and later differ by up to {error:.1e} "
            "(relative). Chaos, a start near a separatrix or a loose tolerance does this: trust later values "
            "only as statistics"
        )
