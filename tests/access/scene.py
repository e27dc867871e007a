"""A world with a round in every state, built once for all the rows of the table."""

from datetime import timedelta

from tests.world import DAY, World, eve


class Scene(World):
    """At 08:30 on the eve of DAY. All rounds are day-ahead on EE-LV, and AST has reduced each that has a proposal."""

    def __init__(self, stopped):
        super().__init__(stopped)
        self.firm_round = self.firm(self._reduced(DAY - timedelta(days=2)))
        self.closed_round = self.close(self._reduced(DAY - timedelta(days=1)))
        self.awaiting_round = self.opened(day=DAY + timedelta(days=1))
        self.open_round = self._reduced(DAY)
        self.at(eve("08:30"))

    def _reduced(self, day):
        return self.reduce(self.published(day=day), "AST")
