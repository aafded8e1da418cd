"""Turns LLVM text into machine code for this processor, and keeps what takes long to compile on disk."""

import hashlib
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import platformdirs

from presspulse.files import replacing
from presspulse.locks import turn_in

_DIGEST_BYTES = 32


@cache
def _processor() -> tuple[str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list the features of every processor
        return llvm.get_host_cpu_name(), ""


def has_fused_multiply_add() -> bool:
    return "+fma" in _processor()[1].split(",") or llvm.get_process_triple().startswith(("aarch64", "arm64"))


def _machine(optimised: bool) -> Any:
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(name, features, opt=2 * optimised, jit=True)


class Library:
    """Machine code in memory. Its addresses are valid as long as this object lives."""

    def __init__(self, text: str = "", optimised: bool = False, object_code: bytes = b"") -> None:
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(text), _machine(optimised))
        if object_code:
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(object_code))
        self._engine.finalize_object()

    def address(self, name: str) -> int:
        return int(self._engine.get_function_address(name))


def cached_library(what: str, fingerprint: str, text: Callable[[], str]) -> Library:
    """`text` is compiled only if there is no code on disk for this processor and this fingerprint of its source."""
    parts = [fingerprint, llvmlite.__version__, llvm.get_process_triple(), *_processor()]
    key = hashlib.sha256("\n".join(parts).encode())
    folder = os.environ.get("PRESSPULSE_CACHE_DIR") or platformdirs.user_cache_dir("presspulse", appauthor=False)
    path = Path(folder) / f"{key.hexdigest()[:_DIGEST_BYTES]}.code"
    if code := _stored(path):
        return Library(object_code=code)
    with ExitStack() as stack:
        with suppress(OSError):  # of the jobs of a build, one compiles and the others wait for it
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(turn_in(path.parent))
        if not (code := _stored(path)):
            print(f"Compiling {what} for this processor. This happens once, and takes a few seconds.", file=sys.stderr)
            code = _compile(text())
            try:
                with replacing(path) as temporary:
                    temporary.write_bytes(hashlib.sha256(code).digest() + code)
            except OSError as error:
                print(f"It cannot be kept in {folder} ({error.strerror}); set PRESSPULSE_CACHE_DIR.", file=sys.stderr)
    return Library(object_code=code)


def _stored(path: Path) -> bytes:
    """Empty if the code is missing or damaged, since damaged code would crash."""
    with suppress(OSError):
        stored = path.read_bytes()
        if hashlib.sha256(stored[_DIGEST_BYTES:]).digest() == stored[:_DIGEST_BYTES]:
            return stored[_DIGEST_BYTES:]
    return b""


def _compile(text: str) -> bytes:
    machine, module = _machine(optimised=True), llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    options = llvm.create_pipeline_tuning_options(speed_level=1)
    options.loop_unrolling = options.loop_vectorization = options.loop_interleaving = False
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    return machine.emit_object(module)
