"""What `alignapi train` can be told."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, kw_only=True)
class TrainingOptions:
    language: str = "en"
    graphemes: bool = False
    lexicon: Path | None = None
    base: str | None = None
    mixtures: int = 16
    tied: bool = False
    network: bool = False
    epochs: float = 8.0
    music: tuple[Path, ...] = ()
    noise: tuple[Path, ...] = ()
    rooms: tuple[Path, ...] = ()
    exclude: Path | None = None
    device: str = "cpu"
    description: str = ""
