"""What `python -m benchmarks` is made of. Every other module beside this package is one of its topics."""
