from pathlib import Path
from typing import Annotated, Any

import typer

from commands._options import CaseOutOption, CrsOption


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


def build(
    roads: Annotated[Path, _option("FILE", "GeoJSON, GeoPackage, Shapefile, .osm or .osm.pbf.")],
    out: CaseOutOption,
    population: Annotated[Path | None, _option("FILE", "Points, polygons or a GeoTIFF.")] = None,
    land_use: Annotated[Path | None, _option("FILE", "Polygons, or an OpenStreetMap extract.")] = None,
    hubs: Annotated[int | None, _option("N", "Candidate sites. By default 60.")] = None,
    nodes: Annotated[int | None, _option("N", "Grid nodes. By default two thirds of the hubs.")] = None,
    bbox: Annotated[str | None, _option("W,S,E,N", "The district, in WGS-84 degrees.")] = None,
    substation: Annotated[list[str] | None, _option("LON,LAT", "Give it once for each substation.")] = None,
    load_kw: Annotated[float | None, _option("KW", "The district's whole connected load.")] = None,
    population_field: Annotated[str | None, _option("NAME", "The field that counts people.")] = None,
    crs: CrsOption = None,
    name: Annotated[str | None, _option("TEXT", "The case's name.")] = None,
) -> None:
    """Turn map layers into a case, and list what had to be assumed."""
    from commands._report import save_reading
    from geodata.building import Order, build_case
    from geodata.gis.layer import Source
    from geodata.tables.writing import check_vacant

    check_vacant(out)
    order = Order(
        roads=Source.at(roads),
        population=Source.at(population) if population else None,
        land_use=Source.at(land_use) if land_use else None,
        hubs=hubs,
        nodes=nodes,
        box=bbox,
        substations=tuple(substation or ()),
        load_kw=load_kw,
        population_field=population_field,
        crs=crs,
        name=name,
    )
    save_reading(build_case(order), out)
