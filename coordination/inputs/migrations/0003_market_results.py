from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("inputs", "0002_reviews")]

    operations = [
        migrations.AddField(
            model_name="inputversion",
            name="supplier",
            field=models.CharField(blank=True, help_text="Of market results: the party that gave them.", max_length=24),
        ),
        migrations.AddField(
            model_name="inputversion",
            name="as_of",
            field=models.DateTimeField(help_text="Of market results: the last intraday auction in them.", null=True),
        ),
    ]
