"""The server of the editor. It guards the door and keeps the file; workers do all the work."""
