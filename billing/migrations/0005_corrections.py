import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0002_earlier_details"),
        ("billing", "0004_allocate_earlier_payments"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="demand",
            name="installment",
            field=models.BigIntegerField(default=0, help_text="Cents of a plan that are due before the bill is."),
        ),
        migrations.AddField(
            model_name="demand",
            name="installment_date",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="hold",
            name="told_date",
            field=models.DateField(help_text="When the customer was told that the bill is late.", null=True),
        ),
        migrations.AddField(
            model_name="notice",
            name="last_entry",
            field=models.BigIntegerField(help_text="The id of the last ledger entry that it takes in.", null=True),
        ),
        migrations.AlterField(
            model_name="entry",
            name="deferred_to",
            field=models.DateField(help_text="The day it is posted on, if that is later than its own.", null=True),
        ),
        migrations.AlterField(
            model_name="entry",
            name="kind",
            field=models.CharField(
                choices=[
                    ("opening_balance", "Opening balance"),
                    ("bill", "Bill"),
                    ("canceled_bill", "Canceled bill"),
                    ("payment", "Payment"),
                    ("returned_payment", "Returned payment"),
                    ("voided_payment", "Voided payment"),
                    ("late_fee", "Late fee"),
                    ("disconnection_fee", "Disconnection fee"),
                    ("returned_payment_fee", "Returned payment fee"),
                    ("service_fee", "Service fee"),
                    ("reversed_fee", "Reversed fee"),
                    ("adjustment", "Adjustment"),
                    ("write_off", "Write-off"),
                    ("recovery", "Write-off recovered"),
                    ("refund", "Refund"),
                    ("deposit", "Deposit"),
                    ("deposit_applied", "Deposit applied"),
                    ("moved_payment", "Payment moved"),
                    ("reversed_adjustment", "Adjustment taken back"),
                    ("debt_transfer", "Balance transferred"),
                    ("credit_transfer", "Credit transferred"),
                    ("deposit_transfer", "Deposit transferred"),
                    ("undone", "Entry taken back"),
                    ("undone_payment", "Import taken back"),
                ],
                max_length=24,
            ),
        ),
        migrations.CreateModel(
            name="BulkCorrection",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("first_date", models.DateField()),
                ("last_date", models.DateField()),
                ("reason", models.TextField()),
                ("work_date", models.DateField(help_text="The date on the cancellations and the new bills.")),
                (
                    "stage",
                    models.CharField(
                        choices=[
                            ("looking", "Looking"),
                            ("ready", "Waiting for a go-ahead"),
                            ("working", "Working"),
                            ("done", "Done"),
                        ],
                        db_index=True,
                        default="looking",
                        max_length=8,
                    ),
                ),
                (
                    "position",
                    models.BigIntegerField(default=0, help_text="The id of the last bill that this stage has done."),
                ),
                (
                    "found",
                    models.JSONField(
                        default=list, help_text="For each bill: its id, old and new cents, and any refusal."
                    ),
                ),
                ("error", models.TextField(blank=True)),
                (
                    "asked_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "confirmed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        help_text="The run to cancel.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="billing.billrun",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Correction",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("title", models.TextField()),
                ("done_date", models.DateField()),
                ("entries", models.JSONField(default=list, help_text="The ids of its ledger entries.")),
                (
                    "changes",
                    models.JSONField(
                        default=list, help_text="For each record: its table, its id, and its fields before."
                    ),
                ),
                (
                    "marks",
                    models.JSONField(
                        default=dict, help_text="The last ids before and after it, and how it left the meters."
                    ),
                ),
                (
                    "imported",
                    models.JSONField(
                        default=dict, help_text="For an import: the ranges of ids that it added or replaced."
                    ),
                ),
                ("undone_date", models.DateField(null=True)),
                ("undo_reason", models.TextField(blank=True)),
                ("accounts", models.ManyToManyField(related_name="corrections", to="accounts.account")),
                (
                    "done_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "undone_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="UnusualUse",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start_date", models.DateField()),
                ("end_date", models.DateField()),
                (
                    "leak_credit",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.entry"
                    ),
                ),
                (
                    "tap",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="unusual_use", to="accounts.tap"
                    ),
                ),
            ],
        ),
    ]
