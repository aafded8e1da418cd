"""From the untrusted text of an SBML file to libSBML's document, or to a refusal."""

import re
from typing import Any
from xml.parsers import expat

import libsbml

from presspulse import limits
from presspulse.errors import DETAILED, QUOTED, InputError

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
_PACKAGE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version\d+")
_HARMLESS_PACKAGES = ("layout", "render", "groups", "l3v2extendedmath")  # the first three hold no mathematics
_PROSE = ("notes", "annotation", "listOfLayouts")
_UNREAD = (*_PROSE, "annotation-xml", "message")
_CORE = re.compile(r"http://www\.sbml\.org/sbml/level\d+(/version\d+(/core)?)?|http://www\.w3\.org/1998/Math/MathML|")


def unsupported(what: str) -> InputError:
    return InputError(f"{what}, which presspulse does not support. It runs no file with a part left out.")


def read_document(text: str) -> Any:
    """Its objects live only as long as it does."""
    document = libsbml.readSBMLFromString(_DECLARATION + _vetted(re.sub(r"^\s*<\?xml[^>]*>", "", text)))
    if document.getLevel() == 1:
        raise InputError("is SBML Level 1, which is not supported. Convert it to Level 2 or 3.")
    for fault in map(document.getError, range(document.getNumErrors())):
        is_declaration = "The L3 package" in fault.getMessage()  # of layouts, which many Level 2 files have
        if (fault.isError() or fault.isFatal()) and not is_declaration:
            detail = " ".join(fault.getMessage().strip().splitlines()[-1].split())[:DETAILED]
            detail = "".join(filter(str.isprintable, detail))  # it quotes the file, and reaches the terminal
            raise InputError(f"is not valid SBML at line {fault.getLine()}: {fault.getShortMessage()}. {detail}")
    if document.getModel() is None:
        raise InputError("holds no model.")
    return document


def _vetted(text: str) -> str:
    """libSBML would expand entities and recurse without a bound, so expat looks first.

    Notes, annotations and layouts are blanked: they have no bearing on a run, and published ones are often invalid.
    """
    content = bytearray(text.encode("utf-8", "replace"))
    parser = expat.ParserCreate("utf-8", " ")
    inside: list[tuple[str, int, int]] = []  # the open elements: name, first byte, and the count of elements before
    prose: list[slice] = []
    count = 0

    def doctype(*_: Any) -> None:
        raise InputError("has a DOCTYPE. SBML needs none, and entities are never read. Remove it.")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        name = tag.rpartition(" ")[2]
        if not inside and name != "sbml":
            raise InputError("is XML, but not SBML: its outermost element is not <sbml>.")
        if len(inside) >= limits.SBML_NESTING:
            raise InputError(f"is past the limit on nesting ({limits.SBML_NESTING} levels).")
        if not any(outer in _UNREAD for outer, *_ in inside):
            _refuse_packages(tag, attributes)
        inside.append((name, parser.CurrentByteIndex, count))
        count += 1

    def end(_: str) -> None:
        name, first, before = inside.pop()
        if name == "math" and count - before > limits.SBML_FORMULA_ELEMENTS:
            raise InputError(f"has a formula past the limit on size ({limits.SBML_FORMULA_ELEMENTS} elements).")
        marks_a_function = name == "annotation" and inside[-1][0] == "functionDefinition"  # as rateOf, perhaps
        if name in _PROSE and count - before > 1 and not marks_a_function:
            prose.append(slice(first, content.index(b">", parser.CurrentByteIndex) + 1))

    parser.StartDoctypeDeclHandler, parser.StartElementHandler, parser.EndElementHandler = doctype, start, end
    try:
        parser.Parse(bytes(content), True)
    except expat.ExpatError as error:
        raise InputError(f"is not well-formed XML ({error}). Name an SBML file, unpacked.") from None
    kept, reached = [], 0
    for part in sorted(prose, key=lambda part: part.start):
        if part.start >= reached:
            kept += [content[reached : part.start], bytearray(b"\n" * content[part].count(b"\n"))]
            reached = part.stop
    return b"".join([*kept, content[reached:]]).decode()


def _refuse_packages(tag: str, attributes: dict[str, str]) -> None:
    """expat writes a name as its namespace, a blank and the rest. A package that is optional and unused may stay."""
    for item in (tag, *attributes):
        space, _, name = item.rpartition(" ")
        package = match[1] if (match := _PACKAGE.fullmatch(space)) else None
        if name == "required":
            is_used = attributes.get(item, "true").strip() not in ("false", "0")
        else:
            is_used = item == tag or package is not None
        if is_used and not _CORE.fullmatch(space) and package not in _HARMLESS_PACKAGES:
            raise unsupported(f"uses the SBML package {(package or space)[:QUOTED]!r}")
