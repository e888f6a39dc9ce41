"""Day-ahead and real-time purchases of a central battery charging station with renewables."""
