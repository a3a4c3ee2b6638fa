"""The files of a generated package. They depend on the spec alone, never on the machine."""

from __future__ import annotations

import json
import keyword
import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from textwrap import wrap

from modelc._compiler.emit.code import Writer
from modelc._compiler.emit.tensors import SIGNATURE, tensor_function
from modelc._compiler.ir.derivatives import SparseJacobian, partials, sparse_jacobian
from modelc._compiler.ir.field import Field
from modelc._compiler.native.compiler import RUNTIME
from modelc._compiler.packages.manifest import FORMAT, HIGHEST_ORDER, MANIFEST, SPEC, text_digest
from modelc._compiler.spec.spec import Spec
from modelc._compiler.spec.writer import spec_text

_MOST_TENSOR_ENTRIES = 1_000_000
"""Larger tensors would swell model.c, so they are left to be made from the spec on demand."""
_WINDOWS_DEVICE = r"(?i)con|prn|aux|nul|com[0-9]|lpt[0-9]"


def package_name(model_name: str) -> str:
    """An ASCII name that Python can import, C can use and every file system can hold."""
    letters = (_ascii(character) for character in unicodedata.normalize("NFKD", model_name))
    name = re.sub(r"[^A-Za-z0-9]+", "_", "".join(letters)).strip("_")[:100] or "model"
    is_barred = name[0].isdigit() or keyword.iskeyword(name) or re.fullmatch(_WINDOWS_DEVICE, name)
    return f"model_{name}" if is_barred else name


def package_files(spec: Spec, spec_location: str) -> dict[str, str]:
    """`spec_location` is the spec's path from the package's folder."""
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    document, name = spec.document, package_name(spec.document.name)
    states, parameters = _labels("X", spec.states, name), _labels("P", spec.parameter_names, name)
    order = HIGHEST_ORDER
    while order > 1 and len(states) ** (order + 1) > _MOST_TENSOR_ENTRIES:
        order -= 1
    field = spec.field.copy()
    sparse = sparse_jacobian(field.rhs, field.states)
    # A package stands alone, so its spec holds the rows of the tables that were read from files.
    is_copy = document.origin.lines is None and not any(t.file for _, t in document.tables)
    values = {
        "name": name,
        "prefix": name,
        "macro": name.upper(),
        "about": wrap(_comment(document.description), 96) + wrap(_comment(document.source), 96),
        "legend": [*_legend("x", spec.states), *_legend("p", spec.parameter_names)],
        "states": len(states),
        "parameters": len(parameters),
        "enums": [_list("enum { ", labels, " };") for labels in (states, parameters) if labels],
        "parameter_values": _array(
            f"{name}_parameters", (c.double for c in spec.defaults.values())
        ),
        "initial_values": _array(
            f"{name}_initial", (spec.initial.get(s, 0.0) for s in spec.states)
        ),
        "jacobian_entries": len(sparse.rows),
        "jacobian_starts": _indices(f"{name}_jacobian_starts", sparse.starts),
        "jacobian_rows": _indices(f"{name}_jacobian_rows", sparse.rows),
        "functions": _functions(field, sparse, name, states, parameters, order),
    }
    files = {
        "__init__.py": templates.get_template("init.py.jinja").render(values),
        "model.h": templates.get_template("model.h.jinja").render(values),
        "model.c": templates.get_template("model.c.jinja").render(values),
        "modelc_math.h": (RUNTIME / "common/modelc_math.h").read_text(encoding="utf-8"),
        SPEC: document.origin.text if is_copy else spec_text(document),
    }
    manifest = {
        "format": FORMAT,
        "name": document.name,
        "prefix": name,
        "highest_order": order,
        "spec": spec_location,
        "files": {file: text_digest(text) for file, text in files.items()},
    }
    if not is_copy:
        manifest["source"] = text_digest(document.origin.text)
    return files | {MANIFEST: json.dumps(manifest, indent=2) + "\n"}


def _functions(
    field: Field,
    sparse: SparseJacobian,
    prefix: str,
    states: Sequence[str],
    parameters: Sequence[str],
    highest_order: int,
) -> list[dict[str, str]]:
    names = {node: f"x[{label}]" for node, label in zip(field.states, states, strict=True)}
    names |= {node: f"p[{label}]" for node, label in zip(field.parameters, parameters, strict=True)}
    n = len(states)
    by_states = partials(field.rhs, field.states, highest_order)
    by_parameters = partials(field.rhs, field.parameters, 1)[1]
    wanted = [
        ("rhs", "out[i] = f_i", by_states[0], n, 0),
        ("jacobian", "out[i][j] = d f_i / d x_j", by_states[1], n, 1),
        ("parameter_jacobian", "out[i][j] = d f_i / d p_j", by_parameters, len(parameters), 1),
    ]
    meanings = {
        2: "out[i][j][k] = d2 f_i / d x_j d x_k",
        3: "out[i][j][k][l] = d3 f_i / d x_j d x_k d x_l",
    }
    wanted += [(f"tensor{k}", meanings[k], by_states[k], n, k) for k in range(2, highest_order + 1)]
    writer = Writer(names)  # one for all, which writes each table once
    functions = [
        {
            "name": name,
            "meaning": meaning,
            "text": tensor_function(writer, f"void {prefix}_{name}", entries, n, width, order),
        }
        for name, meaning, entries, width, order in wanted
    ]
    slopes = [(f"out[{k}]", slope) for k, slope in enumerate(sparse.slopes)]
    text = writer.function(f"void {prefix}_sparse_jacobian", SIGNATURE, slopes)
    meaning = "out[k] = d f_i / d x_j, for the k-th entry of the pattern"
    return [*functions, {"name": "sparse_jacobian", "meaning": meaning, "text": text}]


def _labels(prefix: str, names: Sequence[str], package: str) -> list[str]:
    """C names for indices. The prefix keeps them apart from all of C's own, P_tmpdir aside."""
    if package.upper().partition("_")[0] == prefix:  # the package's own C names start so too
        return [f"{prefix}{i}" for i in range(len(names))]
    usable = re.compile(r"(?!tmpdir$|OK$)[A-Za-z_][A-Za-z0-9_]{0,40}")
    return [f"{prefix}_{name if usable.fullmatch(name) else i}" for i, name in enumerate(names)]


def _legend(array: str, names: Sequence[str]) -> list[str]:
    return wrap("  ".join(f"{array}[{i}]={name}" for i, name in enumerate(names)), 92)


def _array(name: str, values: Iterable[float]) -> str:
    return _list(f"const double {name}[] = {{", [*map(repr, values), "0"], "};")


def _indices(name: str, values: Iterable[int]) -> str:
    return _list(f"const int {name}[] = {{", list(map(str, values)), "};")


def _list(opening: str, entries: Sequence[str], closing: str) -> str:
    line = opening + ", ".join(entries) + closing
    lines = wrap(
        line, 100, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(lines)


def _comment(text: str) -> str:
    """Text that can neither end a C comment nor splice its lines."""
    printable = "".join(c if c.isprintable() and c != "\\" else " " for c in text)
    return re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", printable)


def _ascii(character: str) -> str:
    if character.isascii():
        return character
    if unicodedata.combining(character):
        return ""
    if unicodedata.name(character, "").startswith("GREEK"):
        return unicodedata.name(character).split()[-1].lower()
    return f"u{ord(character):x}" if character.isalnum() else "_"
