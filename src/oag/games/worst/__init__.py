"""The exact worst case of an algorithm in a small game, over every input."""
