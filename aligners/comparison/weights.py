"""Log odds for each feature of a reading, as recipes/merge_weights.py prints them."""

BY_SOUND = {
    "share": 2.0, "log_share": 0.5, "no_votes": 0.0, "nothing": 0.0, "nothing_share": 0.0, "mean_odds": 0.2,
    "best_odds": 0.1, "heard": 1.0, "heard_probability": 1.0, "heard_nothing": 1.0, "unlisted": -1.0,
    "pairs": 0.0, "new_pairs": -0.5, "language": 0.2, "sound": 0.03, "nearness": 0.3,
}  # fmt: skip
WITH_RECOGNISER = {
    "share": 2.0, "log_share": 0.5, "no_votes": 0.0, "nothing": 0.0, "nothing_share": 0.0, "mean_odds": 0.2,
    "best_odds": 0.1, "heard": 1.0, "heard_probability": 1.0, "heard_nothing": 1.0, "unlisted": -1.0,
    "pairs": 0.0, "new_pairs": -0.5, "language": 0.2, "sound": 0.03, "nearness": 0.3,
}  # fmt: skip
