"""Putting many finished rows into a table exactly as they are, on either database."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from django.core.management.color import no_style
from django.db import DEFAULT_DB_ALIAS, connection, connections, models


def batch_size(model: type[models.Model]) -> int:
    """The rows to hold in memory at once. One with a binary field may hold a whole uploaded file."""
    return 10 if any(isinstance(field, models.BinaryField) for field in model._meta.concrete_fields) else 500


def insert(model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> int:
    """Unlike `bulk_create` this changes no value, not even a field that stamps itself with the time."""
    database = connections[DEFAULT_DB_ALIAS]
    by_name = {field.attname: field for field in model._meta.concrete_fields}
    fields = [by_name[column] for column in columns]
    quote = database.ops.quote_name
    names = ", ".join(quote(str(field.column)) for field in fields)
    statement = f"INSERT INTO {quote(model._meta.db_table)} ({names}) VALUES ({', '.join(['%s'] * len(fields))})"
    # Saving None stores NULL, but in a JSON column that allows no NULL it was JSON's own null.
    prepare = [field.get_db_prep_save if field.null else field.get_db_prep_value for field in fields]
    count, remaining, size = 0, iter(rows), batch_size(model)
    with database.cursor() as cursor:
        while batch := list(islice(remaining, size)):
            cursor.executemany(
                statement, [[each(value, database) for each, value in zip(prepare, row, strict=True)] for row in batch]
            )
            count += len(batch)
    return count


def finish(filled: Sequence[type[models.Model]]) -> None:
    """Let new rows get ids above the inserted ones, and tell PostgreSQL's planner how large the tables are."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            for statement in connection.ops.sequence_reset_sql(no_style(), filled):
                cursor.execute(statement)
            for model in filled:
                cursor.execute(f"ANALYZE {connection.ops.quote_name(model._meta.db_table)}")
