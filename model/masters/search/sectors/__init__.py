"""A bound for large networks: sectors are searched each by itself, and what they prove adds up."""
