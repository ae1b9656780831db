"""Any audio or video file as blocks of 16 kHz mono samples."""

from acoustic.audio.stream import SAMPLE_RATE as SAMPLE_RATE
from acoustic.audio.stream import AudioStream as AudioStream
from acoustic.audio.stream import read_audio as read_audio
