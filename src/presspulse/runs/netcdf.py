"""Streams blocks into a NetCDF file, and opens such files."""

import math
import mmap
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import chdir, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import netCDF4
import numpy as np

from presspulse.errors import InputError
from presspulse.files import replacing
from presspulse.versions import FORMAT_VERSION

if TYPE_CHECKING:  # copying a file needs neither
    import xarray as xr

    from presspulse.runs.layout import Layout

_CHUNK_VALUES = 65_536  # half a megabyte: quick to read for one run, and few enough to index
_CHUNK_CACHE_BYTES = 4_000_000  # a variable; chunks are written in order, so a few suffice


def write_blocks(
    path: Path, layout: "Layout", blocks: Iterable["xr.Dataset"], attributes: Callable[[], Mapping[str, Any]]
) -> None:
    """`attributes` is called after the last block, when what happened is known."""
    with replacing(path) as temporary, _opened(temporary, "w") as file:
        for name, labels in layout.axes.items():
            _create(file, name, (name,), labels.shape, labels, {})[:] = _storable(labels)
        position = 0
        for block in blocks:
            count = block.sizes.get("run", 1)
            for name, dimensions, variable, by_run in layout.parts(block):
                values = variable.values
                if position == 0:
                    shape = (*layout.shape, *values.shape[1:]) if by_run else values.shape
                    _create(file, name, dimensions, shape, values, variable.attrs)
                if by_run:
                    for box, rows in layout.slabs(position, position + count):
                        shape = (*(side.stop - side.start for side in box), *values.shape[1:])
                        _put(file[name], box, values[rows].reshape(shape))
                elif position == 0:
                    _put(file[name], (), values)
            position += count
        extra = [layout.free_name(name) for name in block.coords if name not in block.dims]
        file.setncatts({**block.attrs, **attributes(), **({"coordinates": " ".join(extra)} if extra else {})})


def copy_with(source: Path, path: Path, attributes: Mapping[str, Any]) -> None:
    with replacing(path) as temporary:
        shutil.copyfile(source, temporary)
        with _opened(temporary, "a") as file:
            file.setncatts(attributes)


def open_file(path: Path, mode: Literal["r", "w", "a"] = "r") -> Any:
    """On Windows the NetCDF library cannot take a path with an accent, so it is never given one."""
    if str(path.absolute()).isascii():
        return netCDF4.Dataset(path, mode)
    if path.name.isascii():
        with chdir(path.parent):
            return netCDF4.Dataset(path.name, mode)
    with path.open("rb") as file:  # our own files have plain names, so this one is only read
        return netCDF4.Dataset("in memory", memory=mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))


@contextmanager
def _opened(path: Path, mode: Literal["w", "a"]) -> Iterator[Any]:
    try:
        with open_file(path, mode) as file:
            yield file
    except RuntimeError as error:
        if not str(error).startswith("NetCDF"):
            raise
        raise OSError(f"cannot write in {path.parent} ({error}); the disk may be full") from None


def _create(
    file: Any,
    name: str,
    dimensions: tuple[str, ...],
    shape: tuple[int, ...],
    values: np.ndarray,
    attributes: Any,
) -> Any:
    for dimension, size in zip(dimensions, shape, strict=True):
        if dimension not in file.dimensions:
            file.createDimension(dimension, size)
    kind = values.dtype.kind
    chunked = kind not in "OUT" and math.prod(shape) > _CHUNK_VALUES
    variable = file.createVariable(
        name,
        str if kind in "OUT" else _storable(values[..., None][..., :0]).dtype,
        dimensions,
        chunksizes=_chunks(shape) if chunked else None,
        fill_value=False,
    )
    if chunked:
        variable.set_var_chunk_cache(size=_CHUNK_CACHE_BYTES)
    variable.setncatts({**attributes, **({"dtype": "bool"} if kind == "b" else {})})  # xarray reads it back as bool
    return variable


def _chunks(shape: tuple[int, ...]) -> list[int]:
    """Whole runs together, in the order written. Equal cuts leave the last chunk of an axis nearly full."""
    chunks: list[int] = []
    for size in reversed(shape):
        room = max(_CHUNK_VALUES // math.prod(chunks), 1)
        chunks.insert(0, math.ceil(size / math.ceil(size / room)))
    return chunks


def _storable(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind in "OUT":
        return values.astype(object)
    return values.astype(np.int8) if values.dtype.kind == "b" else values


def _put(variable: Any, box: tuple[slice, ...], values: np.ndarray) -> None:
    if values.ndim == 0:
        variable[...] = _storable(values)
    elif values.size:
        variable[box or slice(None)] = _storable(values)


def open_dataset(path: Path) -> "xr.Dataset":
    """Open lazily, and refuse a file that this version cannot be sure to understand."""
    import xarray as xr

    try:
        source = xr.backends.NetCDF4DataStore(open_file(path))
        dataset = xr.open_dataset(source, engine="store", decode_times=False, decode_timedelta=False, cache=False)
    except (OSError, ValueError) as error:
        raise InputError(_why_unreadable(path), source=path.name) from error
    version = dataset.attrs.get("format_version")
    if not isinstance(version, int | np.integer):
        raise InputError("was not written by presspulse: it has no format_version.", source=path.name)
    if version > FORMAT_VERSION:
        raise InputError(
            f"has format version {version}, and this presspulse reads up to {FORMAT_VERSION}. Upgrade presspulse.",
            source=path.name,
        )
    return dataset


def _why_unreadable(path: Path) -> str:
    """The NetCDF library gives one and the same error for a locked file and a damaged one."""
    if not path.is_file():
        return "there is no such file. Check the path."
    try:
        with path.open("rb") as file:
            file.read(1)  # where Windows refuses a locked file
            with suppress(ImportError):
                import fcntl

                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return "is locked: another program has it open for writing. Close it there."
    except PermissionError:
        return "cannot be read: you lack the permission, or another program has locked it."
    except OSError:
        pass
    return "is not a NetCDF file, or is damaged. Check the path."
