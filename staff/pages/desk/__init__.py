"""The top of the menu, which has no heading: today, accounts, requests and reports."""
