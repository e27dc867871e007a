from coordination.accounts.parties import is_administrator
from coordination.registry import BoardColumn, NavItem, Plugin, RoundPanel, Step
from coordination.schedule import opening, steps
from coordination.schedule.views import parts

PLUGIN = Plugin(
    navigation=[
        NavItem("Timetable", "schedule:timetable", 60, is_administrator, "administration"),
        NavItem("Timetable", "schedule:timetable", 60, lambda actor: not is_administrator(actor), "more"),
    ],
    round_panels=[RoundPanel(10, parts.round_panel)],
    board_columns=[
        BoardColumn("Inputs", 10, parts.input_cells),
        BoardColumn("Calculation", 20, parts.calculation_cells),
    ],
    steps=[
        Step("open rounds", 20, opening.open_due),
        Step("calculate and publish", 40, steps.tend_due),
        Step("close rounds", 60, steps.close_due),
        Step("make rounds firm", 92, steps.make_due_firm),
    ],
)
