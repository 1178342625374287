"""What a look at many accounts has found, saved in a fixed number of queries."""

from dataclasses import dataclass, field
from datetime import date
from operator import attrgetter

from core.money import Cents
from office import bulk
from office.models import User

from ..ledger.posting import Draft, Reversal, post_many, reversals
from ..models import Decision
from .standing import Standing


@dataclass
class Findings:
    # By the id of the entry to take back.
    reversals: dict[int, Reversal] = field(default_factory=dict)
    drafts: list[Draft] = field(default_factory=list)
    decisions: list[Decision] = field(default_factory=list)

    def decide(self, standing: Standing, kind: str, day: date, unpaid: Cents, reason: str, **about: object) -> None:
        decision = Decision(account_id=standing.account_id, kind=kind, day=day, unpaid=unpaid, reason=reason, **about)
        self.decisions.append(decision)
        standing.decisions.append(decision)

    def save(self, *, by: User | None) -> set[int]:
        """Returns the accounts whose ledgers have changed."""
        drafts = [*reversals(self.reversals), *self.drafts]
        post_many(drafts, by=by)
        names = ["account_id", "kind", "day", "unpaid", "reason", "bill_id", "notice_id", "plan_id"]
        bulk.insert(Decision, names, [attrgetter(*names)(decision) for decision in self.decisions])
        return {draft.account_id for draft in drafts}
