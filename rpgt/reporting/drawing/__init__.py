"""The parts of a state-transition diagram: its content, its layout, and its writers."""
