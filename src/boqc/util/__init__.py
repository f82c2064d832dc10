"""What all other packages need and none is about: errors, notes, files, memory and machine code."""
