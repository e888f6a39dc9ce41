"""A paper's figures beside ours."""


def within(ours: float, published: float, share: float) -> bool:
    return bool(abs(ours - published) <= share * abs(published))
