"""Local search: good plans at once, with no proof."""
