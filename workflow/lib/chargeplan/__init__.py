"""Plan and operate EV charging and battery-swapping stations. See docs/api.md."""
