"""Speed, memory and quality, measured side by side. docs/benchmarks.md says how to run them."""
