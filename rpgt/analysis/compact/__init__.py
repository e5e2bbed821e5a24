"""The measures as short formulas: the steps of a state elimination, with shared parts named."""
