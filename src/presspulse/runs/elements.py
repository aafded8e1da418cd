"""Indexed names in a dataset. N[north] and N[south] are species there, and together they are N over its index."""

import itertools
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import xarray as xr

from presspulse.paths import join_label, split_label

ATTRIBUTE = "indices"  # of a coordinate: the dimensions of each indexed name, as JSON

Dimensions = Mapping[str, Sequence[str]]


def among(dimensions: Dimensions, labels: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """Of the names that have an element with one of these labels."""
    names = (name for name, subscripts in map(split_label, labels) if subscripts) if dimensions else ()
    return {name: tuple(dimensions[name]) for name in names if name in dimensions}


def attributes(dimensions: Dimensions, labels: Iterable[str]) -> dict[str, str]:
    found = among(dimensions, labels)
    return {ATTRIBUTE: json.dumps(found, ensure_ascii=False)} if found else {}


def indexed_names(coordinate: xr.DataArray) -> Dimensions:
    return json.loads(coordinate.attrs.get(ATTRIBUTE, "{}"))


def labels_over(name: str, sides: Iterable[Iterable[object]]) -> Iterator[str]:
    """Of every element, from the labels along each index."""
    return (join_label(name, list(map(str, subscripts))) for subscripts in itertools.product(*sides))


def elements_of(name: str, labels: Iterable[str]) -> list[str]:
    """The labels that a bare name stands for; the name itself if there are none."""
    return [label for label in labels if split_label(label)[0] == name] or [name]


def unfolded(array: xr.DataArray, dimension: str, name: str) -> xr.DataArray:
    """The elements of one name along a dimension such as `species`, laid out over its indices."""
    indices = indexed_names(array[dimension])[name]
    split = map(split_label, array[dimension].to_numpy().tolist())
    found = {subscripts: k for k, (own, subscripts) in enumerate(split) if own == name and subscripts}
    sides = [{label: k for k, label in enumerate(dict.fromkeys(side))} for side in zip(*found, strict=True)]
    positions = np.full(tuple(map(len, sides)), -1)
    for subscripts, k in found.items():
        positions[tuple(side[label] for side, label in zip(sides, subscripts, strict=True))] = k
    coordinates = {index: _coordinate(list(side)) for index, side in zip(indices, sides, strict=True)}
    chosen = xr.DataArray(positions, coordinates, indices)
    picked = array.drop_vars(dimension).isel({dimension: np.maximum(chosen, 0)})
    return picked if (positions >= 0).all() else picked.where(chosen >= 0)


def _coordinate(labels: list[str]) -> np.ndarray:
    """Numbers if they all are, so that a range can be chosen and an axis drawn."""
    for kind in (int, float):
        try:
            if all(str(kind(label)) == label or (kind is float and label.isdecimal()) for label in labels):
                return np.array(list(map(kind, labels)))
        except ValueError:
            continue
    return np.array(labels)
