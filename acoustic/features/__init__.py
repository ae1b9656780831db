"""Samples to feature vectors."""

from acoustic.features.finishing import finish_features as finish_features
from acoustic.features.front_end import FrontEnd as FrontEnd
from acoustic.features.static import shared_static_features as shared_static_features
from acoustic.features.static import static_features as static_features
