import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="EarlierDetails",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("until", models.DateField(help_text="The first day of the next details.")),
                ("inputs", models.JSONField()),
                (
                    "connection",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="earlier_details",
                        to="accounts.connection",
                    ),
                ),
            ],
            options={
                "ordering": ["until"],
                "constraints": [models.UniqueConstraint(fields=("connection", "until"), name="one_change_a_day")],
            },
        ),
    ]
