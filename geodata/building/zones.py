"""Each place's zone: from the land use around it, or else from how densely people live there."""

import re

import numpy as np
import shapely
from scipy.spatial import KDTree

from geodata.building.people import People
from geodata.building.plane import Plane
from geodata.faults import Findings
from geodata.gis.layer import Layer
from model.arrays import Floats
from model.errors import refusal
from model.notices import notice
from model.value_checks import some_ids

FIELDS = ("zone", "landuse", "fclass", "use", "class", "type", "category", "用地类型", "用地性质", "类型")
WORDS = {
    "industrial": "industr|factory|warehouse|logistic|工业|仓储|物流",
    "office": "office|business|institution|education|administra|办公|商务|行政|教育",
    "commercial": "commerc|retail|shop|商业",
    "residential": "resident|housing|居住|住宅",
}
AROUND_M = 500
# By density: the zone of the places up to each share of the ranking, sparsest first.
BY_DENSITY = {"industrial": 0.15, "residential": 0.75, "office": 0.87, "commercial": 1.0}


def zones_by_density(places: Floats, people: People, findings: Findings) -> list[str]:
    findings.note(
        notice(
            "Modelled: zones follow the density of people. The densest places are commercial, then office, "
            "most are residential, and the sparsest are industrial."
        )
    )
    around = KDTree(people.points).query_ball_point(places, AROUND_M)
    order = np.argsort([people.counts[near].sum() for near in around], kind="stable")
    shares = (np.argsort(order) + 0.5) / len(places)
    return [list(BY_DENSITY)[band] for band in np.searchsorted(list(BY_DENSITY.values()), shares)]


def zones_by_land_use(places: Floats, layer: Layer, plane: Plane, findings: Findings) -> list[str]:
    """The use with the most ground within a short walk."""
    present = filter(None, (layer.field_named([name]) for name in FIELDS))
    field = next((name for name in present if any(map(_zone_of, set(map(str, layer.column(name)))))), None)
    if field is None:
        problem = notice(
            "No field such as landuse says residential, office, commercial or industrial. It has: $fields.",
            fields=some_ids(layer.fields) or "-",
        )
        raise refusal(problem, layer.file)
    uses = list(map(str, layer.column(field)))
    zone_of = {use: _zone_of(use) for use in dict.fromkeys(uses)}
    if unknown := [use for use, zone in zone_of.items() if not zone]:
        findings.note(
            notice("These land uses match no zone, and were ignored: $uses.", uses=some_ids(unknown)),
            layer.file,
        )

    areas = shapely.make_valid(plane.shapes_in_metres(layer.shapes))
    walks = shapely.buffer(shapely.points(places), AROUND_M)
    ground = np.zeros((len(places), len(WORDS)))
    for place, area in shapely.STRtree(areas).query(walks, predicate="intersects").T:
        if zone := zone_of[uses[area]]:
            ground[place, list(WORDS).index(zone)] += walks[place].intersection(areas[area]).area
    if not ground.any():
        raise refusal(notice("No land use in this layer lies near the roads."), layer.file)
    if bare := int((~ground.any(axis=1)).sum()):
        findings.note(
            notice("Modelled: $count places with no land use near them are residential.", count=bare)
        )
    return [list(WORDS)[row.argmax()] if row.any() else "residential" for row in ground]


def _zone_of(use: str) -> str | None:
    return next((zone for zone, words in WORDS.items() if re.search(words, use, re.IGNORECASE)), None)
