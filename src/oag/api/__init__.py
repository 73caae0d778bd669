"""The library calls behind the commands: users' objects and files in, results out."""
