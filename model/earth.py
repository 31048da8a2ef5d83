"""Distances on the globe."""

import numpy as np

from model.arrays import Floats

EARTH_RADIUS_KM = 6371.0088
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180


def distance_km(points: Floats, others: Floats) -> Floats:
    """Along the great circle, between (..., lon or lat) degrees that broadcast."""
    (lon1, lat1), (lon2, lat2) = (np.moveaxis(np.radians(side), -1, 0) for side in (points, others))
    chord = np.sin((lat2 - lat1) / 2) ** 2 + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(chord, 0, 1)))
