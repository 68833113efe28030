"""What happens when a subclass of `Instance` is defined."""

from dataclasses import Field, dataclass


def make_dataclass(kind: type) -> None:
    """Turn the class's `data(...)` attributes into its fields, with a field of labels for each new axis."""
    specs = {
        name: value.metadata["spec"]
        for name, value in vars(kind).items()
        if isinstance(value, Field) and "spec" in value.metadata
    }
    if not specs:
        return
    annotations = dict.fromkeys(specs, object) | vars(kind).get("__annotations__", {})
    for name in dict.fromkeys(f"{axis}_labels" for spec in specs.values() for axis in spec.axes):
        if not hasattr(kind, name):
            setattr(kind, name, None)
            annotations[name] = tuple[str, ...] | None
    kind.__annotations__ = annotations
    dataclass(frozen=True, eq=False, kw_only=True, repr=False)(kind)
