"""When each charging bay unloads its battery, and how fast it charges (Tan et al.)."""
