"""Log odds for each feature of a reading, as recipes/merge_weights.py prints them.

Each has its weight for two transcripts, and its growth with the log of their number.
"""

BY_SOUND = {
    "share": (0.049, -0.747),
    "log_share": (0.388, 0.55),
    "no_votes": (-0.264, 0.754),
    "nothing": (1.488, 0.516),
    "nothing_share": (-0.332, 0.196),
    "mean_odds": (0.227, 0.069),
    "best_odds": (0.056, -0.061),
    "heard": (0.0, 0.0),
    "heard_probability": (0.0, 0.0),
    "heard_nothing": (0.0, 0.0),
    "unlisted": (-0.143, 0.653),
    "pairs": (1.1, -0.158),
    "new_pairs": (-0.266, -0.723),
    "language": (0.108, -0.104),
    "sound": (0.008, -0.003),
    "nearness": (0.637, -0.271),
}
WITH_RECOGNISER = {
    "share": (-0.469, -2.56),
    "log_share": (0.236, 0.565),
    "no_votes": (1.037, 0.094),
    "nothing": (-0.78, 0.595),
    "nothing_share": (1.925, 1.079),
    "mean_odds": (0.015, 0.206),
    "best_odds": (0.273, -0.124),
    "heard": (-2.02, 0.347),
    "heard_probability": (2.644, -1.112),
    "heard_nothing": (1.077, -0.455),
    "unlisted": (0.242, 0.127),
    "pairs": (0.766, 0.294),
    "new_pairs": (-0.714, -0.204),
    "language": (0.037, -0.031),
    "sound": (0.0, 0.002),
    "nearness": (0.708, -0.238),
}
