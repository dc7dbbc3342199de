"""The side-by-side benchmark. Run it with `python3 run.py benchmark`."""
