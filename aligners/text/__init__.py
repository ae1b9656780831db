"""From the words of a transcript to the units that a model can score."""
