"""What the page can ask for. Each task takes plain data, runs in a worker, and gives plain data."""
