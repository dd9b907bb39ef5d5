"""The commands that read, join and compare results."""

from pathlib import Path

import click

from ..errors import InputError
from .options import PATH
from .process import printable, say


@click.command()
@click.argument("result", type=PATH)
@click.option("--config", "only_config", is_flag=True, help="Print the stored config, which needs no other file.")
def info(result: Path, only_config: bool) -> None:
    """Summarise a result, or say how far a run has come.

    \b
    Example:
      dde-sweep info figure2.h5
      dde-sweep info figure2.h5 --config > again.yaml
    """
    from ..report import describe_result
    from ..store.opening import open_result
    from ..store.versions import caution

    with open_result(result) as opened:
        if only_config:
            click.echo(printable(opened.layout.config).encode(), nl=False)
        else:
            click.echo(printable(describe_result(opened)))
            if warning := caution(opened.name, opened.version):
                click.echo(printable(f"Note: {warning} To be sure, compute it again; --config prints its config."))


@click.command()
@click.argument("shards", nargs=-1, required=True, type=PATH)
@click.option("-o", "--output", type=PATH, help="The joined result.  [default: the shards' own stem + .h5]")
@click.option("--force", is_flag=True, help="Replace what the output holds.")
def merge(shards: tuple[Path, ...], output: Path | None, force: bool) -> None:
    """Join the shards of a run into one result.

    \b
    Example:
      dde-sweep merge map.shard-*.h5 -o map.h5
    """
    import glob

    from ..store.merge import merge as join

    # Not every shell expands wildcards.
    paths = [
        Path(name)
        for shard in shards
        for name in ([] if shard.exists() else sorted(glob.glob(str(shard)))) or [str(shard)]
    ]
    path, layout, summary = join(paths, output, force, say)
    say("\n".join([f"Wrote {path}: {summary.points:,} points.", *summary.lines(layout)]))


@click.command()
@click.argument("a", type=PATH)
@click.argument("b", type=PATH)
@click.option(
    "--tolerance", type=float, metavar="T", help="The largest difference allowed.  [default: the error bounds]"
)
@click.option("--plot", "-o", type=PATH, metavar="FIG", help="Also draw B − A.")
def compare(a: Path, b: Path, tolerance: float | None, plot: Path | None) -> int:
    """Exit with 0 if two results agree, and 1 if they differ.

    \b
    Example:
      dde-sweep compare baseline.h5 new.h5 --tolerance 1e-7 --plot difference.png
    """
    from ..report import describe_comparison
    from ..store.compare import compare as differences
    from ..store.opening import open_result
    from ..store.versions import caution

    if tolerance is not None and not tolerance >= 0:
        raise InputError(f"--tolerance {tolerance:g}: give zero or a positive number.")
    with open_result(a) as first, open_result(b) as second:
        comparison = differences(first, second, tolerance)
        click.echo(printable(describe_comparison(comparison)))
        for result in (first, second):
            if not comparison.same and (warning := caution(result.name, result.version)):
                say(f"Note: {warning}")
        if plot:
            from ..render.figure import check_figure_path, save
            from ..render.picture import difference_figure

            check_figure_path(plot, (a, b))
            save(difference_figure(first, second, say), plot)
            say(f"Wrote {plot}")
    return int(not comparison.same)


COMMANDS = [info, merge, compare]
