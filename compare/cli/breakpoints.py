"""The `breakpoints` command."""


def breakpoints() -> None:
    raise NotImplementedError
