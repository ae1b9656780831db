"""Training the network, and making clean speech sound like real recordings."""
