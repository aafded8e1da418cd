"""Composition: an experiment's file, what it inherits and the overrides become one document."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from presspulse.config.hydra_habits import sweep_hint
from presspulse.config.indexed_keys import has_indices
from presspulse.config.interpolation import refuse_resolvers
from presspulse.config.library import GROUPS, Library, folders_around, names_in_group, search_path
from presspulse.config.overrides import Override, apply_override, idle_removals, merged, parse_override
from presspulse.config.yaml_reader import parse_json, read_yaml
from presspulse.errors import QUOTED, InputError, suggest
from presspulse.paths import Keys, join_path, leaves, lookup, replaced, split_path

_BARE_PRIMARY = {"defaults": ["_self_", {"experiment": "???"}]}
HEATMAP = "heatmap-"  # begins the name of the default figure of an indexed species
_STANDALONE = "_this_"


@dataclass
class Composition:
    """A composed document, with `${...}` kept, and where its parts came from."""

    name: str
    library: Library
    document: dict[str, Any] = field(default_factory=dict)
    layers: list[tuple[str, dict[str, Any]]] = field(default_factory=list)  # the strongest first
    label: str = ""
    added_parameters: set[str] = field(default_factory=set)
    overrides: list[Override] = field(default_factory=list)
    overridden: list[Keys] = field(default_factory=list)  # the values that overrides set, new parameters aside
    idle_removals: dict[str, str] = field(default_factory=dict)  # a path that was not there to remove: a hint

    @contextmanager
    def blaming(self) -> Iterator[None]:
        """Name, in any error, the file or override that set the key at fault."""
        try:
            yield
        except InputError as error:
            error.source = error.source or self._origin(error.place)
            for override in self.overrides:
                at_fault = error.place == join_path(override.keys) or str(override.value) in error.problem
                if at_fault and (hint := sweep_hint(override.keys, override.value)) not in error.problem:
                    error.problem += f" {hint}"
            raise

    def _origin(self, place: str) -> str:
        try:
            keys = split_path(place)
        except InputError:
            return self.label
        return next((label for label, layer in self.layers if lookup(layer, keys) is not None), self.label)


def compose(source: str | Path | Mapping[str, Any], overrides: Sequence[str] = (), name: str = "") -> Composition:
    """Compose a named experiment, a YAML file or a mapping."""
    parsed = [parse_override(text) for text in overrides]
    composition, own, folder = _open(source, name)
    composition.overrides = parsed
    with composition.blaming():
        _Composer(composition, own, folder).run([item for item in parsed if item.chooses_a_config])
        _apply_all(composition, parsed)
    return composition


def compose_stored(config: str, name: str, overrides: Sequence[str] = ()) -> Composition:
    """Take up a config from a dataset. Its files are labels of stored tables, and it inherits nothing."""
    parsed = [parse_override(text) for text in overrides]
    composition = Composition(Path(name).stem, Library(()), label=name, overrides=parsed)
    with composition.blaming():
        composition.document = parse_json(config)
        refuse_resolvers(composition.document)
        for override in parsed:
            if override.chooses_a_config:
                raise InputError("a dataset's config is already composed. Override its keys.", override.keys[0])
        # Labels that are taken, so that a file named in an override gets another.
        taken = {str(value) for keys, value in leaves(composition.document) if keys[-1:] in (("file",), ("sbml",))}
        composition.library.reserved |= taken
        _apply_all(composition, parsed)
    return composition


def _apply_all(composition: Composition, overrides: list[Override]) -> None:
    inherited = _parameters(composition.document)
    for override in overrides:
        if not override.chooses_a_config:
            _apply(composition, override.meant_for(composition.document))
    composition.added_parameters |= _parameters(composition.document) - inherited
    _decline_default_figures(composition)


def _decline_default_figures(composition: Composition) -> None:
    """A default figure is in no file, and yet a null removes it. The other default figures stay."""
    document = composition.document
    unasked = document.get("figures") is None
    timeseries = {"timeseries": {"kind": "timeseries"}} if unasked and document.get("keep") != "summaries" else {}
    analyses = document["analyses"] if isinstance(document.get("analyses"), dict) else {}
    removed = [path.removeprefix("figures.") for path in composition.idle_removals if has_indices(document)]
    heatmaps = [name for name in removed if name.startswith(HEATMAP)]
    paths = {name: join_path(["figures", name]) for name in (*timeseries, *heatmaps, *analyses)}
    declined = [name for name, path in paths.items() if composition.idle_removals.pop(path, None) is not None]
    if declined and unasked:
        composition.document = document | {"figures": timeseries | dict.fromkeys(declined)}


def is_file_name(source: str | Path) -> bool:
    return isinstance(source, Path) or source.lower().endswith((".yaml", ".yml", ".nc"))


def is_dataset_name(source: object) -> bool:
    return isinstance(source, str | Path) and str(source).lower().endswith(".nc")


def _open(source: str | Path | Mapping[str, Any], name: str) -> tuple[Composition, dict[str, Any] | None, Path]:
    if isinstance(source, Mapping):
        # Through the reader, so that a mapping meets the same limits as a file.
        try:
            text = json.dumps(dict(source), default=_plain, ensure_ascii=False)
        except (TypeError, ValueError, RecursionError) as error:
            raise InputError(f"the experiment must hold only text, numbers, lists and mappings: {error}") from None
        return (
            Composition(name or "experiment", Library(search_path()), label=name),
            parse_json(text),
            Path.cwd(),
        )
    if is_file_name(source):
        path = Path(source)
        library = Library(search_path(*folders_around(path)))
        library.remember(path)
        return Composition(path.stem, library, label=path.name), read_yaml(path), path.parent
    library = Library(search_path())
    if not re.fullmatch(r"[\w-]+(/[\w-]+)*", str(source)) or library.find(f"experiment/{source}") is None:
        hint = suggest(source, names_in_group("experiment", library.roots))
        raise InputError(f'there is no experiment "{source}", and a file\'s name ends in .yaml or .nc. {hint}')
    return Composition(str(source), library, label=f"{source}.yaml"), None, Path.cwd()


def _plain(value: Any) -> Any:
    if isinstance(value, Path):
        return str(value)
    if isinstance(value, Mapping):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else list(value)


def _parameters(document: Any) -> set[str]:
    found = lookup(document, ("model", "parameters"))
    return {name for name, value in found.items() if value is not None} if isinstance(found, dict) else set()


def _apply(composition: Composition, override: Override) -> None:
    value = composition.library.anchor(override.value, Path.cwd(), override.keys)
    before = composition.document
    composition.idle_removals |= {join_path(keys): hint for keys, hint in idle_removals(before, override)}
    for keys, _ in leaves(value, override.keys):
        if keys[:2] != ("model", "parameters") or lookup(before, keys[:3]) is not None:
            composition.overridden.append(keys)
    try:
        composition.document = apply_override(composition.document, override.keys, value)
    except InputError as error:
        error.source = f"{composition.label} (override)".strip()
        raise
    composition.layers.insert(0, (f"{composition.label} (override)".strip(), replaced({}, override.keys, value)))


class _Composer:
    """Gathers an experiment's files and overrides, and has Hydra merge them."""

    def __init__(self, composition: Composition, own: dict[str, Any] | None, folder: Path) -> None:
        self.composition = composition
        self.library = composition.library
        self.configs: dict[str, dict[str, Any] | None] = {}
        self.named = own is None
        self.top = f"experiment/{composition.name}" if self.named else _STANDALONE
        if own is not None:
            self.configs[self.top] = self.prepare(self.top, own, folder, composition.label)

    def run(self, choices: list[Override]) -> None:
        own = self.read(self.top) or {}
        shares_keys = self.named and self.read("config") != _BARE_PRIMARY
        if not (shares_keys or choices or "defaults" in own):  # then importing Hydra would be most of the work
            self.composition.document = own
            return
        document = self.with_hydra([])
        self.composition.added_parameters = self.added_over_a_parent()
        swaps = []
        for choice in choices:
            group = choice.keys[0]
            names = [choice.value] if isinstance(choice.value, str) else choice.value
            if group == "experiment" or not all(re.fullmatch(r"\w[\w/-]*", name) for name in names):
                raise InputError("name one model or protocol here; an experiment is chosen by its name.", group)
            if not choice.prefix and any(name.startswith(f"{group}/") for name in self.configs):
                swaps.append(f"{group}={choice.value if len(names) == 1 else '[' + ','.join(names) + ']'}")
        if swaps:
            document = self.with_hydra(swaps)
        for choice in choices:
            if not any(swap.startswith(f"{choice.keys[0]}=") for swap in swaps) or choice.prefix:
                document = self.with_choice(document, choice)
        self.composition.document = document

    def with_hydra(self, swaps: list[str]) -> dict[str, Any]:
        if self.named:
            return self.hydra("config", [f"experiment={self.composition.name}", *swaps])
        return self.hydra(self.top, swaps)

    def hydra(self, primary: str, choices: list[str]) -> dict[str, Any]:
        from presspulse.config.hydra_source import compose_with_hydra

        return compose_with_hydra(primary, choices, self.read, self.library)

    def with_choice(self, document: dict[str, Any], choice: Override) -> dict[str, Any]:
        """A config chosen for a section that was written inline replaces it; with + it is added."""
        group = choice.keys[0]
        self.configs["_choice_"] = {"defaults": [{group: choice.value}, "_self_"]}
        chosen = self.hydra("_choice_", []).get(group)
        return document | {group: merged(document.get(group), chosen) if choice.prefix else chosen}

    def added_over_a_parent(self) -> set[str]:
        """Parameters that first appear in a file other than the one that holds the equations."""
        models = [layer for _, layer in self.composition.layers if isinstance(layer.get("model"), dict)]
        structure = {"equations", "family", "sbml", "reactions", "rules", "interactions"}
        declared = [_parameters(layer) for layer in models if structure & set(layer["model"])]
        return set().union(*map(_parameters, models)) - set().union(*declared)

    def read(self, name: str) -> dict[str, Any] | None:
        name = name.removesuffix(".yaml")
        if name not in self.configs and (path := self.library.find(name)):
            self.library.remember(path)
            label = f"{name.removeprefix('experiment/')}.yaml"
            self.configs[name] = self.prepare(name, read_yaml(path), path.parent, label)
        return self.configs.get(name)

    def beside(self, name: str, entry: Any) -> Any:
        """A bare name in a defaults list means the file next to this one, where there is one."""
        sibling = f"{name.rpartition('/')[0]}/{entry}"
        return f"/{sibling}" if isinstance(entry, str) and "/" in name and self.library.find(sibling) else entry

    def prepare(self, name: str, content: dict[str, Any], folder: Path, label: str) -> dict[str, Any]:
        group = name.partition("/")[0]
        package: Keys = (group,) if group in ("model", "protocol") else ()
        try:
            refuse_resolvers(content)
            if "hydra" in content:
                raise InputError("Hydra's own settings cannot be changed from a config. Remove the key.", "hydra")
            defaults = _vetted_defaults(content["defaults"], name) if "defaults" in content else None
            defaults = defaults and [self.beside(name, entry) for entry in defaults]
        except InputError as error:
            error.source = label
            raise
        body = self.library.anchor({k: v for k, v in content.items() if k != "defaults"}, folder, package)
        self.composition.layers.append((label, replaced({}, package, body)))
        return body if defaults is None else {"defaults": defaults, **body}


def _vetted_defaults(defaults: Any, name: str) -> list[Any]:
    if not isinstance(defaults, list):
        raise InputError("expected a list such as [/model: gause].", "defaults")
    for entry in defaults:
        group, choice = next(iter(entry.items())) if isinstance(entry, dict) and entry else ("model", entry)
        known = re.fullmatch(rf"(override |optional )?/?({'|'.join(GROUPS)})(/[\w-]+)*", group)
        for item in choice if isinstance(choice, list) else [choice]:
            plain = item is None or (isinstance(item, str) and re.fullmatch(r"/?\w[\w-]*(/?\.?[\w-]+)*+", item))
            if not (known and (plain or (name, item) == ("config", "???"))) or "hydra/" in str(item):
                raise InputError(
                    f"cannot inherit {str(entry)[:QUOTED]}. Name a config inside the conf folder, "
                    f"in one of the groups {', '.join(GROUPS)}, like /model: gause.",
                    "defaults",
                )
    if "_self_" in defaults:
        return defaults
    swaps = [entry for entry in defaults if isinstance(entry, dict) and next(iter(entry)).startswith("override ")]
    return [*(entry for entry in defaults if entry not in swaps), "_self_", *swaps]
