"""Prints a figure beside its target. A miss is shown, but only a wrong answer fails a benchmark."""


def report(work: str, figures: str, target: str, *, met: bool) -> None:
    print(f"{work}: {figures}\n    target: {target}: {'met' if met else 'MISSED'}", flush=True)
