"""The one place that knows solver options, statuses and limits."""
