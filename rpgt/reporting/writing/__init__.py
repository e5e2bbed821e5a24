"""From a report's blocks to its file: its numbering, and a writer for each format."""
