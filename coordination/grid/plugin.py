from coordination.grid.access import takes_part
from coordination.grid.notices import remind_of_reviews
from coordination.grid.tasks import resume_runs, start_due_runs
from coordination.grid.views.question import round_panel
from coordination.registry import NavItem, Plugin, RoundPanel, Step

PLUGIN = Plugin(
    navigation=[NavItem("Grid", "grid:day", 40, takes_part)],
    round_panels=[RoundPanel(35, round_panel)],
    steps=[
        Step("start grid runs", 30, start_due_runs),
        Step("resume grid runs", 31, resume_runs),
        Step("remind of grid reviews", 96, remind_of_reviews),
    ],
)
