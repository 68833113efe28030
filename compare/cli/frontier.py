"""The `frontier` command."""


def frontier() -> None:
    raise NotImplementedError
