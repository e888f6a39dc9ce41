"""The `chargeplan` command."""
