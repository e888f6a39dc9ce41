"""A user's own site has no published figures."""

CLAIMS: list[object] = []
