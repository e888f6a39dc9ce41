"""The study of a central battery charging station's day-ahead and real-time purchases."""
