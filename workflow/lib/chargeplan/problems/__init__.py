"""Problem files whose series name other files, read and laid onto the steps of one plan."""
