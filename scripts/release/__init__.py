"""Lists what a release offers, so that tests can hold later versions to it."""
