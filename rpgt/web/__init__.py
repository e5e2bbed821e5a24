"""The editor in a browser: its server, the tasks of its workers, and its page."""
