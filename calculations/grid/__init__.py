"""The grid engine: total transfer capacity from a grid model (Baltic CCM 2023, sections 3 to 11).

`loading.load_grid` reads a model, `study.Study` finds TTCs in it, and `flows.DcFlows` gives plain DC flows.
"""

DEFAULT_MIN_INFLUENCE = 5.0
"""In per cent. Section 3.2 leaves the figure to the TSOs, so this is our assumption."""
