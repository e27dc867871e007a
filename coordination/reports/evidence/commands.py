"""What the commands that read the stored trail check first."""

from calculations.errors import InputError
from coordination.operations import installation


def require_trail(*, up_to_date: bool = True) -> None:
    installation.require_database()
    if not installation.has_data():
        raise InputError("There is no trail here. Point TIELINE_HOME, and DATABASE_URL if used, at an installation.")
    if up_to_date and installation.pending_migrations():
        raise InputError("The database is of an earlier version. Run `tieline migrate` first.")
