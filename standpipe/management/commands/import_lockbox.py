from banking.lockbox.posting import import_lockbox
from office import clock
from standpipe.bank_command import BankFileCommand


class Command(BankFileCommand):
    help = "Import the bank's BAI lockbox file. Importing it again adds nothing."

    def load(self, name: str, content: bytes, *, dry_run: bool) -> object:
        return import_lockbox(name, content, today=clock.today(), by=None, dry_run=dry_run)
