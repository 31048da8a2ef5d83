"""Which places hang together, by their ids."""

from collections.abc import Iterable


def islands(ids: Iterable[str], links: Iterable[tuple[str, str]]) -> list[list[str]]:
    """The connected groups of `ids`, in the order of their first members."""
    neighbours: dict[str, list[str]] = {name: [] for name in ids}
    for start, end in links:
        if start in neighbours and end in neighbours:
            neighbours[start].append(end)
            neighbours[end].append(start)
    seen: set[str] = set()
    groups = []
    for first in neighbours:
        if first in seen:
            continue
        seen.add(first)
        group = [first]
        for name in group:
            fresh = [other for other in dict.fromkeys(neighbours[name]) if other not in seen]
            seen.update(fresh)
            group.extend(fresh)
        groups.append(group)
    return groups
