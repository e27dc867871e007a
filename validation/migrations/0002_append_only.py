"""Make the trail and its keys append-only in the database itself.

SQLite rebuilds a table to alter it, which drops its triggers: a later migration that alters either table must call
`protect` again.
"""

from typing import Any

from django.db import migrations

TABLES = {"validation_entry": "sequence", "validation_signingkey": "since"}
MESSAGE = "the trail is append-only"


def protect(connection: Any) -> None:
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "CREATE OR REPLACE FUNCTION tieline_append_only() RETURNS trigger LANGUAGE plpgsql AS "
                f"$$ BEGIN RAISE EXCEPTION '{MESSAGE}' USING ERRCODE = 'integrity_constraint_violation'; END $$"
            )
            for table in TABLES:
                cursor.execute(
                    f"CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
                    "FOR EACH STATEMENT EXECUTE FUNCTION tieline_append_only()"
                )
            return
        refuse = f"BEGIN SELECT RAISE(ABORT, '{MESSAGE}'); END"
        for table, order in TABLES.items():
            cursor.execute(f"CREATE TRIGGER {table}_no_update BEFORE UPDATE ON {table} {refuse}")
            cursor.execute(f"CREATE TRIGGER {table}_no_delete BEFORE DELETE ON {table} {refuse}")
            # INSERT OR REPLACE removes a row without firing a DELETE trigger.
            cursor.execute(
                f"CREATE TRIGGER {table}_no_insert BEFORE INSERT ON {table} "
                f"WHEN NEW.{order} <= (SELECT MAX({order}) FROM {table}) {refuse}"
            )


def unprotect(connection: Any) -> None:
    with connection.cursor() as cursor:
        for table in TABLES:
            if connection.vendor == "postgresql":
                cursor.execute(f"DROP TRIGGER IF EXISTS append_only ON {table}")
            else:
                for event in ("update", "delete", "insert"):
                    cursor.execute(f"DROP TRIGGER IF EXISTS {table}_no_{event}")


class Migration(migrations.Migration):
    dependencies = [("validation", "0001_initial")]
    operations = [
        migrations.RunPython(
            lambda apps, editor: protect(editor.connection), lambda apps, editor: unprotect(editor.connection)
        )
    ]
