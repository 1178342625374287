from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("office", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="historicalutility",
            name="review_afterwards",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="For an office of one: nothing waits for approval, and a monthly list is signed.",
            ),
        ),
        migrations.AddField(
            model_name="utility",
            name="review_afterwards",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="For an office of one: nothing waits for approval, and a monthly list is signed.",
            ),
        ),
    ]
