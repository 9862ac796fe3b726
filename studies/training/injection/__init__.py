"""Fault injection: a network is trained on images whose bits were flipped on the way."""
