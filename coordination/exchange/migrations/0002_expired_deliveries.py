from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("exchange", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="delivery",
            name="state",
            field=models.CharField(
                choices=[
                    ("queued", "Waiting to be sent"),
                    ("sent", "Sent"),
                    ("acknowledged", "Acknowledged"),
                    ("rejected", "Rejected"),
                    ("replaced", "Replaced before it was sent"),
                    ("expired", "Given up when its period ended"),
                ],
                default="queued",
                max_length=12,
            ),
        ),
    ]
