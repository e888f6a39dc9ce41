"""Market prices, utility tariffs and bills."""
