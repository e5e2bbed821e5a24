"""Models in files: TOML and Python in, TOML and PRISM out."""
