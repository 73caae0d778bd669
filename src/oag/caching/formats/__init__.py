"""Readers that turn log files, tables and binary files into cache traces."""
