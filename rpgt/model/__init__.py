"""What a user writes (graphs, expressions, laws), and its checked form."""
