"""Writing a first spec from the files that a user has."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coorte.cli.reading import with_reading_options
from coorte.cli.rows import print_lines
from coorte.whole_file import whole_file
from engine.core.errors import InputError

if TYPE_CHECKING:
    from engine.spec.inputs import ReadOptions

app = typer.Typer()


@app.command()
@with_reading_options
def init(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Files of figures, or folders of them.")
    ],
    options: "ReadOptions",
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="SPEC", help="The new file to write.")
    ] = Path("projection.toml"),
    end_year: Annotated[
        int | None, typer.Option(metavar="YEAR", help="The last year to project.")
    ] = None,
) -> None:
    """Look at files, write a commented spec for them, and say what is missing.

    A reading option goes only to the files that cannot be read without it.
    """
    from coorte.starting.files import examine
    from coorte.starting.plan import plan_of
    from coorte.starting.text import spec_text, summary_lines

    _require_new(output)
    found = examine(_files_in(files), options)
    plan = plan_of(found, output.stem, end_year)
    print_lines(summary_lines(plan))
    if not any(each.content or each.cures for each in found):
        raise InputError("None of the files can be read, so no spec was written.")
    _write_new(output, spec_text(plan, output.parent))
    span = f"{plan.keys['kind']}, from {plan.keys['base_year']} to {plan.keys['end_year']}"
    then = "Complete it" if plan.obstacle else "Read it"
    print_lines([f"Wrote {output} ({span}). {then}, then: coorte run {shlex.quote(str(output))}"])


def _files_in(paths: list[Path]) -> list[Path]:
    """Each once. Of a folder: its own files, other than hidden ones, notes and specs."""
    files: dict[Path, Path] = {}
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder. Check its name.")
        within = [
            each
            for each in sorted(path.glob("[!.]*"))
            if each.is_file() and each.suffix not in (".md", ".toml")
        ]
        if path.is_dir() and not within:
            raise InputError(f"{path} holds no files of figures. Name the files, or their folder.")
        files |= {each.resolve(): each for each in within or [path]}
    return list(files.values())


def _write_new(path: Path, text: str) -> None:
    with whole_file(path) as draft:
        draft.write_text(text, encoding="utf-8")
        _require_new(path)


def _require_new(path: Path) -> None:
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} exists already, and is kept. Name a new file with --output.")
