import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Widen(migrations.AlterField):
    """SQLite holds text of any length already, and would copy the whole table."""

    def database_forwards(self, app_label, schema_editor, from_state, to_state):
        if schema_editor.connection.vendor != "sqlite":
            super().database_forwards(app_label, schema_editor, from_state, to_state)


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
        ("billing", "0002_checkpoint_and_payment_index"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Act",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("title", models.TextField()),
                (
                    "amount",
                    models.BigIntegerField(help_text="Cents of debt lowered or money paid out, on that account."),
                ),
                (
                    "effects",
                    models.JSONField(help_text="Each ledger entry that it makes: account, description and cents."),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("within_limit", "Within the limit"),
                            ("for_review", "For review afterwards"),
                            ("waiting", "Waiting for approval"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                        ],
                        db_index=True,
                        max_length=12,
                    ),
                ),
                ("requested_date", models.DateField(verbose_name="date")),
                (
                    "form",
                    models.JSONField(default=dict, help_text="While it waits: the page's address and what was typed."),
                ),
                ("posted_date", models.DateField(db_index=True, null=True)),
                ("decision_note", models.TextField(blank=True)),
            ],
        ),
        migrations.CreateModel(
            name="Allocation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "fund",
                    models.CharField(blank=True, help_text="Empty for a refund or a returned payment.", max_length=32),
                ),
                ("amount", models.BigIntegerField()),
                (
                    "paid_date",
                    models.DateField(
                        help_text="When it counts for the customer. On an opposite: when the money is free."
                    ),
                ),
                ("posted_date", models.DateField(db_index=True)),
            ],
        ),
        migrations.CreateModel(
            name="Closing",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField(help_text="Its first day.")),
                ("open_from", models.DateField(help_text="The first day that is open afterwards.")),
                ("last_entry", models.BigIntegerField(help_text="The id of the last ledger entry at the time.")),
                ("reopened", models.BooleanField(default=False)),
                ("reason", models.TextField(blank=True)),
                ("done_at", models.DateTimeField(auto_now_add=True)),
            ],
        ),
        migrations.CreateModel(
            name="Decision",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("late_fee", "Late fee"),
                            ("shut_off", "Shut-off"),
                            ("wrong_shut_off", "Shut-off found wrong"),
                            ("notice_ended", "Notice ended"),
                            ("plan_default", "Plan in default"),
                            ("plan_restored", "Plan restored"),
                        ],
                        max_length=16,
                    ),
                ),
                ("day", models.DateField(help_text="The day that was judged.")),
                ("unpaid", models.BigIntegerField(help_text="Cents that were overdue then.")),
                ("reason", models.TextField()),
                ("decided_at", models.DateTimeField(auto_now_add=True)),
            ],
        ),
        migrations.CreateModel(
            name="Demand",
            fields=[
                (
                    "bill",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="demand",
                        serialize=False,
                        to="billing.bill",
                    ),
                ),
                ("last_entry", models.BigIntegerField(help_text="The id of the last ledger entry that it takes in.")),
                ("set_aside", models.BigIntegerField(help_text="Cents that a plan, dispute or bankruptcy left out.")),
            ],
        ),
        migrations.AddField(
            model_name="adjustment",
            name="relieves",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.entry"
            ),
        ),
        migrations.AddField(
            model_name="cancellation",
            name="was_estimate",
            field=models.BooleanField(default=False, help_text="It was not wrong, so its fees and notices stand."),
        ),
        migrations.AddField(
            model_name="cashbatch",
            name="posted_date",
            field=models.DateField(help_text="When its shortage or overage is in the journal.", null=True),
        ),
        migrations.AddField(
            model_name="entry",
            name="deferred_to",
            field=models.DateField(help_text="The day it is posted on, if its own month was closed.", null=True),
        ),
        migrations.AddField(
            model_name="entry",
            name="relieves",
            field=models.ForeignKey(
                db_index=False,
                help_text="The charge it credits.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="reliefs",
                to="billing.entry",
            ),
        ),
        migrations.AddField(
            model_name="flag",
            name="credit",
            field=models.ForeignKey(
                help_text="An adjustment whose bill has since changed.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="billing.entry",
            ),
        ),
        migrations.AddField(
            model_name="notice",
            name="to_restore",
            field=models.BigIntegerField(
                help_text="If the water was already off: what would bring it back.", null=True
            ),
        ),
        migrations.AddField(
            model_name="protection",
            name="last_entry",
            field=models.BigIntegerField(
                editable=False,
                help_text="The id of the last ledger entry before it. Empty until the payments since then are allocated again.",
                null=True,
            ),
        ),
        Widen(
            model_name="adjustment",
            name="book",
            field=models.CharField(max_length=32),
        ),
        Widen(
            model_name="billline",
            name="fund",
            field=models.CharField(max_length=32),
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
                ],
                max_length=24,
            ),
        ),
        Widen(
            model_name="posting",
            name="credit",
            field=models.CharField(max_length=32),
        ),
        Widen(
            model_name="posting",
            name="debit",
            field=models.CharField(max_length=32),
        ),
        migrations.AddIndex(
            model_name="entry",
            index=models.Index(
                condition=models.Q(("deferred_to__isnull", False)), fields=["deferred_to"], name="deferred_entries"
            ),
        ),
        migrations.AddField(
            model_name="act",
            name="account",
            field=models.ForeignKey(
                help_text="The one that gains most.",
                on_delete=django.db.models.deletion.PROTECT,
                related_name="acts",
                to="accounts.account",
            ),
        ),
        migrations.AddField(
            model_name="act",
            name="decided_by",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="act",
            name="requested_by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="allocation",
            name="account",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="allocations",
                to="accounts.account",
            ),
        ),
        migrations.AddField(
            model_name="allocation",
            name="charge",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.entry"
            ),
        ),
        migrations.AddField(
            model_name="allocation",
            name="credit",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.entry"
            ),
        ),
        migrations.AddField(
            model_name="allocation",
            name="undoes",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="billing.allocation",
            ),
        ),
        migrations.AddField(
            model_name="closing",
            name="done_by",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="decision",
            name="account",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="decisions",
                to="accounts.account",
            ),
        ),
        migrations.AddField(
            model_name="decision",
            name="bill",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="billing.bill",
            ),
        ),
        migrations.AddField(
            model_name="decision",
            name="notice",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="endings", to="billing.notice"
            ),
        ),
        migrations.AddField(
            model_name="decision",
            name="plan",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="billing.protection",
            ),
        ),
        migrations.AddConstraint(
            model_name="act",
            constraint=models.CheckConstraint(
                condition=models.Q(("decided_by", models.F("requested_by")), ("status", "approved"), _negated=True),
                name="nobody_approves_their_own_act",
            ),
        ),
        migrations.AddIndex(
            model_name="allocation",
            index=models.Index(fields=["account", "posted_date"], name="allocations_of_an_account"),
        ),
        migrations.AddConstraint(
            model_name="allocation",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount", 0), _negated=True), name="allocation_moves_money"
            ),
        ),
        migrations.AddConstraint(
            model_name="allocation",
            constraint=models.UniqueConstraint(
                condition=models.Q(("undoes__isnull", False)), fields=("undoes",), name="undone_once"
            ),
        ),
        migrations.AddIndex(
            model_name="decision",
            index=models.Index(fields=["account", "day"], name="decisions_of_an_account"),
        ),
    ]
