from pathlib import Path
from typing import Annotated

import typer

from commands._options import CaseOutOption, CrsOption


def import_(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A pandapower .json or a MATPOWER .m file.")],
    out: CaseOutOption,
    kv: Annotated[
        float | None, typer.Option(help="The voltage level to keep. By default, the medium voltage.")
    ] = None,
    crs: CrsOption = None,
) -> None:
    """Turn a pandapower or MATPOWER network into a case."""
    from commands._report import save_reading
    from geodata.disk import read_file
    from geodata.grids import import_grid

    save_reading(import_grid(read_file(file), file.name, kv, crs), out)
