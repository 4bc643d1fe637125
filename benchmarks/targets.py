"""Printing a figure beside its target."""


class Targets:
    def __init__(self) -> None:
        self.missed = 0

    def at_least(self, what: str, figure: float, target: float) -> None:
        self._report(what, figure, f"at least {target:g}", figure >= target)

    def at_most(self, what: str, figure: float, target: float) -> None:
        self._report(what, figure, f"at most {target:g}", figure <= target)

    def _report(self, what: str, figure: float, target: str, met: bool) -> None:
        self.missed += not met
        print(f"{'ok    ' if met else 'MISSED'} {what}: {figure:.3g} ({target})")
