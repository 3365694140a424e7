"""Reading students' files and removing their authors' details. Nothing here imports Django."""
