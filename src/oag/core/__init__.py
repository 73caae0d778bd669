"""What every problem shares: games, algorithms, guides, corruption, the DTB compiler and trust."""
