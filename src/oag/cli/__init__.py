"""The command: parsing and printing only. Heavy modules are imported inside the commands that need them."""
