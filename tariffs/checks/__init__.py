"""The rules behind `check_tariff`. Each is general: none knows a particular utility."""
