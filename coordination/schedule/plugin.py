from coordination.registry import Plugin, Step
from coordination.schedule import opening, steps

PLUGIN = Plugin(
    steps=[
        Step("open rounds", 20, opening.open_due),
        Step("calculate and publish", 40, steps.tend_due),
        Step("close rounds", 60, steps.close_due),
        Step("make rounds firm", 92, steps.make_due_firm),
    ],
)
