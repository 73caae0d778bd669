"""Opens, decompresses and decodes input files, and reads them as tables for each problem's own readers."""
