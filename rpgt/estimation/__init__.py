"""From maintenance records to parameters and measures, each with an interval."""
