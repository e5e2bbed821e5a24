"""Maintenance records: times, counts or histories, from a file or a data frame."""
