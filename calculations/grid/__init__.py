"""The grid engine: total transfer capacity from a grid model (Baltic CCM 2023, sections 3 to 11).

`loading.load_grid` reads a model, `study.Study` finds TTCs in it, and `flows.DcFlows` gives plain DC flows.
"""
