"""`modelc cache`."""

from __future__ import annotations

from typing import Annotated

import typer

from modelc._apps.cli.options import JsonOption, show
from modelc._common.errors import BuildError


def cache(
    clear: Annotated[bool, typer.Option("--clear", help="Delete the compiled code.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Show the cache of compiled code, or clear it."""
    from modelc._compiler.native import upkeep
    from modelc._compiler.native.folders import cache_roots, private_folder

    bound, report = upkeep.size_bound(), []
    for place, root in enumerate(cache_roots()):
        try:
            folder = private_folder(root, create=False)
            if clear:
                upkeep.clear(folder)
            sizes = [entry.size for entry in upkeep.entries(folder)]
        except OSError as error:
            if place == 0:
                raise BuildError(f"cannot use the cache {root}: {error.strerror}") from None
            continue
        if sizes or place == 0:
            report.append({"folder": str(folder), "entries": len(sizes), "bytes": sum(sizes)})
            if not as_json:
                used = f"{sum(sizes) / 1e6:.1f} of at most {bound / 1e6:g} MB"
                print(f"{folder}: {len(sizes)} entries, {used}")
    if as_json:
        show(report[0] | {"bound": bound, "fallbacks": report[1:]}, as_json)
