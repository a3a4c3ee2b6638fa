"""`save` and `read`. A file is JSON, and reading it runs none of it."""

from __future__ import annotations

import hashlib
import json
import os
import re
import warnings
from pathlib import Path
from typing import Any

from modelc._apps.storage.decoding import Decoder
from modelc._apps.storage.encoding import Encoder
from modelc._common.errors import SpecError
from modelc._common.files import replacing
from modelc._common.version import __version__

FORMAT = 2
"""It has further fields in diagrams and regions, whose defaults let format 1 be read alike."""
_MARK = "modelc result"
_OTHER_FORMATS = re.compile(
    r"\.(csv|tsv|xlsx?|ods|parquet|feather|np[yz]|mat|h5|hdf5?|nc|rds|rdata|pkl|pickle|joblib"
    r"|toml|ode|ya?ml|xml|sbml|omex|py|ipynb|png|jpe?g|gif|tiff?|svg|pdf|eps|html?|tex|md"
    r"|zip|gz|bz2|xz|tar)",
    re.IGNORECASE,
)


def save(result: Any, path: str | os.PathLike[str]) -> None:
    """Stores results with the specs that they came from, for `read`.

    Args:
        result: A result or a model, numbers, text or arrays, or lists and dicts of them.
        path: The file, which is JSON whatever its name. It is replaced whole or not at all, and
            keeps its mode.
    """
    target, encoder = _path(path), Encoder()
    if _OTHER_FORMATS.fullmatch(target.suffix):
        warnings.warn(
            f"save writes JSON for modelc.read, so {target.name} will be no {target.suffix} file; "
            f"name it {target.with_suffix('.json').name}",
            stacklevel=2,
        )
    content = {"result": encoder.encode(result), "specs": encoder.specs, "objects": encoder.objects}
    head = {"what": _MARK, "format": FORMAT, "written by": f"modelc {__version__}"}
    with replacing(target) as draft, draft.open("w", encoding="ascii") as file:
        json.dump(head | {"sha256": _digest(content)} | content, file, allow_nan=False)


def read(path: str | os.PathLike[str]) -> Any:
    """What `save` stored, in this or any earlier release.

    Args:
        path: The file that `save` wrote. Reading it runs none of it.
    """
    source = _path(path)
    try:
        stored = json.loads(source.read_bytes())
    except OSError as error:
        raise SpecError(f"cannot read {source}: {error.strerror or error}") from None
    except (ValueError, RecursionError):
        raise SpecError(f"{source} is no result of modelc.save, or it is cut short") from None
    if not isinstance(stored, dict) or stored.get("what") != _MARK:
        raise SpecError(f"{source} is no result of modelc.save")
    if type(stored.get("format")) is int and stored["format"] > FORMAT:
        raise SpecError(f"{source} was written by a newer modelc; upgrade this one")
    content = {part: stored.get(part) for part in ("result", "specs", "objects")}
    if stored.get("format") not in (1, FORMAT) or stored.get("sha256") != _digest(content):
        raise SpecError(f"{source} is damaged: its contents do not match their checksum")
    try:
        return Decoder(str(source), stored["specs"], stored["objects"]).decode(stored["result"])
    except SpecError:
        raise
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
    ) as error:
        raise SpecError(f"{source} is damaged: {error!r}") from None


def _path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or not Path(path).name:
        raise SpecError(
            f"expected the path of a file, not {type(path).__name__} {str(path)[:40]!r}"
        )
    return Path(path)


def _digest(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
