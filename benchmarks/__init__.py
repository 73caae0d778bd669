"""Speed and quality, measured beside the peers in one run: `python -m benchmarks [PART ...]`."""
