"""Numbers in sentences."""


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}" + "s" * (int(count) != 1)


def percent(fit: float) -> str:
    return f"{fit:.1f} %" if fit > -1000 else "below -1000 %"
