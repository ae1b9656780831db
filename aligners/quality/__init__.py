"""How far an alignment can be believed: confidence, rejection, gaps, scores and warnings."""
