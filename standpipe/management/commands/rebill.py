from argparse import ArgumentParser
from typing import Any

from billing.bills.rebilling import need_reason
from billing.corrections.in_bulk import all_price_changes, rebill_one
from billing.models import Bill
from core.money import dollars, plain
from core.tables.writer import Figure, write_csv
from core.words import count
from standpipe.command import StandpipeCommand, add_date, business_date, date_argument


class Command(StandpipeCommand):
    help = "Price the bills of these dates again, with their details as they were, and replace those that differ."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--from", dest="first", type=date_argument, required=True, help="the first bill date")
        parser.add_argument("--to", dest="last", type=date_argument, required=True, help="the last, included")
        parser.add_argument("--reason", required=True, help="it goes on each customer's ledger")
        add_date(parser, "the date on the new bills")
        parser.add_argument("--dry-run", action="store_true", help="list what would change, but save nothing")

    def run(self, **options: Any) -> None:
        day, reason = business_date(options["date"]), options["reason"]
        need_reason(reason)
        changes = list(all_price_changes(options["first"], options["last"], on=day))
        if not options["dry_run"]:
            with self.progress() as progress:
                for done, change in enumerate(changes):
                    progress("Rebilling", done, len(changes))
                    changes[done] = rebill_one(change, on=day, reason=reason, by=None)
        bills = Bill.objects.select_related("account").in_bulk([change.bill_id for change in changes])
        rows = (
            (bills[pk].account.number, pk, bills[pk].bill_date, Figure(plain(old)), Figure(plain(new)), refusal)
            for pk, old, new, refusal in changes
        )
        write_csv(self.stdout, ["account", "bill", "bill_date", "old_total", "new_total", "error"], rows)
        changed = [change for change in changes if not change.refusal]
        net = dollars(sum(change.new - change.old for change in changed))
        self.note(
            f"{'Would rebill' if options['dry_run'] else 'Rebilled'} {count(len(changed), 'bill')}, by {net} in all."
        )
        if refused := len(changes) - len(changed):
            self.note(f"{count(refused, 'bill')} could not be priced again. The error column says why.")
