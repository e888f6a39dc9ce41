"""Weather files of many services, as one table."""

from chargeplan.readers.weather.reader import read_weather

__all__ = ["read_weather"]
