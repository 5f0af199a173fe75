"""The benchmarks: a module each, whose `run(folder)` yields whether each target is met."""
