from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("schedule", "0003_lack")]

    operations = [
        migrations.AddField(
            model_name="progress",
            name="began_at",
            field=models.DateTimeField(
                help_text="A round whose proposal was due before this is not opened.", null=True
            ),
        ),
    ]
