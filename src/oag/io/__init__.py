"""Files to instances: opening and decoding once, then one small reader per format."""
