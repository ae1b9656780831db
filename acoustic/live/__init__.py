"""Sound as it arrives, to frame scores that wait for as little of the future as they can."""
