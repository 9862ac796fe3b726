"""Task accuracy after a trained network's weights or activations crossed the faulty mesh."""
