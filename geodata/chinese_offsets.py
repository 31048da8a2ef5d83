"""GCJ-02 and BD-09, the shifted coordinates of Chinese web maps."""

import numpy as np

from model.arrays import Floats


def wgs84_to_gcj02(points: Floats) -> Floats:
    """The published approximation of the offset, on the Krasovsky ellipsoid."""
    x, y = (points - (105, 35)).T

    def waves(value: Floats, *terms: tuple[float, float]) -> Floats:
        return 2 / 3 * np.sum([size * np.sin(np.pi * rate * value) for size, rate in terms], axis=0)

    shared = waves(x, (20, 6), (20, 2)) + 0.1 * x * y
    east_m = 300 + x + 2 * y + 0.1 * x**2 + 0.1 * np.sqrt(np.abs(x)) + shared
    east_m += waves(x, (20, 1), (40, 1 / 3), (150, 1 / 12), (300, 1 / 30))
    north_m = -100 + 2 * x + 3 * y + 0.2 * y**2 + 0.2 * np.sqrt(np.abs(x)) + shared
    north_m += waves(y, (20, 1), (40, 1 / 3), (160, 1 / 12), (320, 1 / 30))

    axis_m, eccentricity2 = 6378245.0, 0.00669342162296594323
    latitude = np.radians(points[:, 1])
    flattening = 1 - eccentricity2 * np.sin(latitude) ** 2
    parallel_m = axis_m * np.cos(latitude) / np.sqrt(flattening)
    meridian_m = axis_m * (1 - eccentricity2) / flattening**1.5
    return points + np.degrees(np.column_stack([east_m / parallel_m, north_m / meridian_m]))


def wgs84_to_bd09(points: Floats) -> Floats:
    x, y = wgs84_to_gcj02(points).T
    rate = np.pi * 3000 / 180
    radius = np.hypot(x, y) + 2e-5 * np.sin(rate * y)
    angle = np.arctan2(y, x) + 3e-6 * np.cos(rate * x)
    return np.column_stack([radius * np.cos(angle) + 0.0065, radius * np.sin(angle) + 0.006])
