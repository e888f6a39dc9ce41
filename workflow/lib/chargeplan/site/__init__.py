"""A real site: its record, its tariff, its controller and its bills."""
