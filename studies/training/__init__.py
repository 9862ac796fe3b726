"""The studies that need a trained network. `scripts/study` runs them."""
