"""The parts of a state-transition diagram: its content, its layout, and a writer for each format."""
