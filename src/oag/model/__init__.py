"""The paper in plain Python: online algorithms, games, the DTB rule, trust, β and guarantees."""
