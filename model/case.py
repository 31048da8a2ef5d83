"""A district as plain values: the rows of a case's tables. Positions are WGS-84 degrees."""

from typing import Annotated, Any, Literal

from pydantic import Field

from model.record import Record

HOURS = 24

Id = Annotated[str, Field(min_length=1)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
NonNegative = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Polyline = tuple[tuple[float, float], ...]  # (lon, lat) points
DayType = Literal["weekday", "weekend"]
Season = Literal["spring", "summer", "autumn", "winter"]


class Row(Record):
    """`extra` keeps the columns that the model does not know."""

    extra: dict[str, str] = Field(default_factory=dict)


class Node(Row):
    id: Id
    kind: Literal["substation", "load"]
    zone: Id
    p_kw: float
    q_kvar: float
    lon: Longitude | None = None
    lat: Latitude | None = None


class Corridor(Row):
    """Where a line may run. It has a length, an impedance, or both."""

    start: Id = Field(alias="from")
    end: Id = Field(alias="to")
    length_km: NonNegative | None = None
    r_ohm: NonNegative | None = None
    x_ohm: NonNegative | None = None
    capacity_kva: Positive | None = None
    existing: bool = False
    geometry: Polyline | None = None


class Hub(Row):
    id: Id
    zone: Id
    population: NonNegative
    node: Id
    lon: Longitude | None = None
    lat: Latitude | None = None
    name: str | None = None


class Road(Row):
    start: Id = Field(alias="from")
    end: Id = Field(alias="to")
    length_km: NonNegative
    geometry: Polyline | None = None


class PopulationPoint(Row):
    lon: Longitude
    lat: Latitude
    population: NonNegative


class Behaviour(Row):
    zone: Id
    day_type: DayType
    weight: NonNegative
    arrive_mean_h: Annotated[float, Field(ge=0, le=HOURS)]
    arrive_sd_h: NonNegative
    stay_min_h: Annotated[float, Field(gt=0, le=HOURS)]
    stay_max_h: Annotated[float, Field(gt=0, le=HOURS)]


class Session(Row):
    hub: Id
    arrive_hour: Annotated[int, Field(ge=0, lt=HOURS)]
    depart_hour: Annotated[int, Field(ge=0, le=HOURS)]
    energy_kwh: NonNegative
    max_kw: Positive

    @property
    def stay_hours(self) -> int:
        """A session that leaves at the hour it came stays a whole day."""
        return (self.depart_hour - self.arrive_hour) % HOURS or HOURS


class ProfileHour(Row):
    hour: Annotated[int, Field(ge=0, lt=HOURS)]
    price_per_kwh: NonNegative
    pv: NonNegative
    load_factors: dict[str, NonNegative]  # by zone


class Case(Record):
    """`study` holds this case's default settings. `profiles` is in hour order."""

    name: str
    nominal_kv: Positive
    description: str = ""
    currency: str = "CNY"
    study: dict[str, Any] = Field(default_factory=dict)
    nodes: tuple[Node, ...]
    corridors: tuple[Corridor, ...]
    profiles: tuple[ProfileHour, ...]
    hubs: tuple[Hub, ...] = ()
    roads: tuple[Road, ...] = ()
    population: tuple[PopulationPoint, ...] = ()
    behaviour: tuple[Behaviour, ...] = ()
    sessions: tuple[Session, ...] = ()


def line_ends(name: str, node_ids: set[str]) -> list[tuple[str, str]]:
    """Every way to read `from-to` as two nodes. Ids may hold hyphens themselves."""
    splits = ((name[:i], name[i + 1 :]) for i, letter in enumerate(name) if letter == "-")
    return [(start, end) for start, end in splits if start in node_ids and end in node_ids]
