"""Printing a figure beside its target."""


def verdict(value: float, most: float) -> str:
    return f"target {most:g}: {'met' if value <= most else 'MISSED'}"


def ratio(what: str, ours: float, baseline: float, unit: str, most: float) -> None:
    figures = f"{ours:.4g} {unit} against {baseline:.4g} {unit} = {ours / baseline:.2f} times"
    print(f"{what}: {figures} ({verdict(ours / baseline, most)})", flush=True)
