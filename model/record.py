"""The base of every value that is validated on the way in and saved in a snapshot."""

from pydantic import BaseModel, ConfigDict


class Record(BaseModel):
    """Frozen, finite and without unknown keys."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        validate_by_name=True,
        serialize_by_alias=True,
        defer_build=True,
    )
