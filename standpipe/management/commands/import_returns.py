from banking.ach.returns import import_returns
from office import clock
from standpipe.bank_command import BankFileCommand


class Command(BankFileCommand):
    help = "Import the bank's NACHA file of returns and notices of change. Importing it again adds nothing."

    def load(self, name: str, content: bytes, *, dry_run: bool) -> object:
        return import_returns(name, content, on=clock.today(), by=None, dry_run=dry_run)
