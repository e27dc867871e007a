from django.db import migrations, models
from django.utils import timezone


class Migration(migrations.Migration):
    dependencies = [("inputs", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="inputversion",
            name="reviewed_at",
            field=models.DateTimeField(
                default=timezone.now, help_text="When it was supplied, or last said to hold still."
            ),
            preserve_default=False,
        ),
        migrations.AddIndex(
            model_name="inputversion",
            index=models.Index(condition=models.Q(("standing", True)), fields=["needed_until"], name="standing_inputs"),
        ),
    ]
