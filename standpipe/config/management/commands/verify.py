from typing import Any

from standpipe.billing.verify import verify
from standpipe.config.command import StandpipeCommand
from standpipe.core.errors import Refusal
from standpipe.office import clock


class Command(StandpipeCommand):
    help = "Check the books, and exit 1 on any difference."

    def run(self, **options: Any) -> None:
        with self.progress() as progress:
            differences = list(verify(today=clock.today(), progress=progress))
        self.stdout.write("\n".join(differences or ["The books are in order."]))
        if differences:
            raise Refusal("The books are not in order.")
