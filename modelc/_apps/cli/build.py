"""`modelc build`."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from modelc._apps.cli.options import JsonOption, note, show
from modelc._common.errors import ModelcError, SpecError

if TYPE_CHECKING:
    from modelc._compiler.packages.build import Plan


def build(
    specs: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SPEC|FOLDER ...]", help="By default the folder `specs`."),
    ] = None,
    output: Annotated[Path, typer.Option("--output", "-o", help="The packages' folder.")] = Path(
        "generated"
    ),
    check: Annotated[bool, typer.Option("--check", help="Only report; exit 1 if stale.")] = False,
    watch: Annotated[bool, typer.Option("--watch", help="Build again on each save.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Write an importable package, with portable C, for each spec."""
    from modelc._compiler.packages.build import plan_packages, spec_paths

    if not specs and not Path("specs").is_dir():
        raise SpecError("there is no folder `specs` here; name the specs to build")
    if check and watch:
        raise SpecError("--check writes nothing, so it cannot go with --watch")
    if watch:
        with suppress(KeyboardInterrupt):
            _watch(specs or ["specs"], output, as_json)
        return
    plans, faults = plan_packages(spec_paths(specs or ["specs"]), output)
    if faults:
        raise SpecError("\nerror: ".join(map(str, faults)))
    _carry_out(plans, check, as_json)
    _note_orphans(plans, output)
    if check and any(plan.stale for plan in plans):
        note("the packages are not up to date; run this command without --check")
        raise typer.Exit(1)


def _watch(specs: list[str], output: Path, as_json: bool) -> None:
    from modelc._compiler.packages.build import plan_packages, spec_paths
    from modelc._compiler.packages.watch import saves

    for number, _ in enumerate(saves(specs)):
        try:
            plans, faults = plan_packages(spec_paths(specs), output)
            for fault in faults:
                note(f"error: {fault}")
            _carry_out([plan for plan in plans if plan.stale or number == 0], False, as_json)
            _note_orphans(plans, output)
        except (ModelcError, OSError) as error:
            note(f"error: {error}")
        note("waiting for changes; Ctrl-C stops")


def _carry_out(plans: list[Plan], check: bool, as_json: bool) -> None:
    from modelc._compiler.packages.build import write_package

    report = []
    for plan in plans:
        if not check:
            for path in write_package(plan):
                note(f"note: {path.with_suffix('')} had been edited, and is kept as {path.name}")
        status = _status(plan, check)
        report.append({"package": str(plan.folder), "status": status, "files": plan.stale})
        if not as_json:
            files = f" ({', '.join(plan.stale)})" if status in ("stale", "updated") else ""
            show(f"{status:9}  {plan.folder}{files}", as_json)
    if as_json:
        show(report, as_json)


def _status(plan: Plan, check: bool) -> str:
    if not plan.stale:
        return "unchanged"
    if plan.is_new:
        return "missing" if check else "created"
    return "stale" if check else "updated"


def _note_orphans(plans: list[Plan], output: Path) -> None:
    from modelc._compiler.packages.build import orphans

    for folder, reason in orphans(output, plans):
        note(f"note: the spec of {folder} {reason}; delete the folder if you no longer need it")
