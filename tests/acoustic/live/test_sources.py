import io
import struct

import av
import numpy as np
import pytest

from acoustic.audio import read_audio
from acoustic.errors import AlignError
from acoustic.live.sources import sample_batches


def sweep(rate, seconds=1.0):
    times = np.arange(round(rate * seconds)) / rate
    return 0.4 * np.sin(2 * np.pi * (200 + 100 * times) * times)


def heard(source, **options):
    return np.concatenate(list(sample_batches(source, 0.1, **options)))


def assert_is_sweep(samples, error=0.02):
    assert len(samples) == 16_000
    assert np.abs(samples - sweep(16_000))[50:-50].max() < error


@pytest.mark.parametrize("rate", [8000, 16_000, 22_050, 48_000])
@pytest.mark.parametrize("kind", ["f2", "f4", "f8", "i1", "u1", "i2", ">i2", "u2", "i4"])
def test_any_rate_and_type(rate, kind):
    kind = np.dtype(kind)
    samples = sweep(rate)
    if kind.kind != "f":
        samples = np.rint((samples + (kind.kind == "u")) * 2.0 ** (8 * kind.itemsize - 1))
    assert_is_sweep(heard(np.array_split(samples.astype(kind), 7), sample_rate=rate))


@pytest.mark.parametrize("channels_first", [False, True])
@pytest.mark.parametrize(("gains", "channel"), [([1], None), ([1, 1], None), ([1, -1], None), ([0, 0, 1], 2)])
def test_channels_lie_on_either_axis_even_in_a_tiny_block(channels_first, gains, channel):
    blocks = np.split(sweep(16_000)[:, None] * gains, [500, 501, 501, 9000])
    blocks = [block.T for block in blocks] if channels_first else blocks
    assert_is_sweep(heard(blocks, sample_rate=16_000, channel=channel))


def test_batches_do_not_depend_on_the_cuts():
    random = np.random.default_rng(0)
    samples = random.normal(0, 0.1, (50_000, 2))
    whole = list(sample_batches(samples, 0.1, sample_rate=44_100))
    blocks = np.split(samples, np.sort(random.integers(10, len(samples), 200)))
    for batch, same in zip(sample_batches(blocks, 0.1, sample_rate=44_100), whole, strict=True):
        np.testing.assert_array_equal(batch, same)


def test_a_buffer_may_be_used_again():
    def blocks(buffer=np.zeros(160, np.float32)):  # noqa: B008
        for block in sweep(16_000).reshape(-1, 160):
            buffer[:] = block
            yield buffer

    assert_is_sweep(heard(blocks(), sample_rate=16_000))


def test_raw_bytes_may_be_cut_inside_a_sample(tmp_path):
    data = (sweep(8000) * 32768).astype("<i2").tobytes()
    (tmp_path / "raw").write_bytes(data)
    for source in (
        [data[at : at + 333] for at in range(0, len(data), 333)],
        io.BytesIO(data),
        tmp_path / "raw",
    ):
        assert_is_sweep(heard(source, sample_rate=8000))


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ([np.zeros(9)], {}, "sample_rate: blocks of samples need one"),
        ([np.zeros(9)], {"sample_rate": 16}, "sample_rate: expected"),
        ([np.zeros(9)], {"sample_rate": "16000"}, "sample_rate: expected"),
        ([np.zeros(9)], {"sample_rate": 8000, "channel": 1}, "no channel 1"),
        ([np.zeros(9, np.int64)], {"sample_rate": 8000}, "got int64"),
        ([np.zeros(9, complex)], {"sample_rate": 8000}, "got complex128"),
        ([np.zeros((2, 2, 2))], {"sample_rate": 8000}, r"shape \(2, 2, 2\)"),
        ([np.zeros((100, 200))], {"sample_rate": 8000}, "more than 64 channels"),
        ([np.array([0, np.nan])], {"sample_rate": 8000}, "NaN"),
        ([0.1, 0.2], {"sample_rate": 8000}, "got float"),
        (7, {}, "got int"),
        (io.StringIO("RIFF"), {}, "binary"),
        (io.BytesIO(), {}, "before any sound"),
        (io.BytesIO(b"no sound here " * 99), {}, "for raw 16-bit samples, give `sample_rate`"),
        ("missing.wav", {}, "no such audio file"),
        ("missing.raw", {"sample_rate": 8000}, "no such audio file"),
    ],
)
def test_bad_input_is_named(source, options, cause):
    with pytest.raises(AlignError, match=cause):
        heard(source, **options)


class Trickle:
    """A pipe that has only a few bytes at a time."""

    def __init__(self, data, then=None):
        self.data, self.at, self.then = data, 0, then

    def read(self, size):
        piece = self.data[self.at : self.at + min(size, 100)]
        self.at += len(piece)
        if not piece and self.then:
            raise self.then
        return piece


def wave(samples, length, rate=16_000):
    fields = struct.pack("<IHHIIHH", 16, 1, 1, rate, 2 * rate, 2, 16)
    header = b"RIFF" + struct.pack("<I", min(length + 36, 2**32 - 1)) + b"WAVEfmt " + fields
    return header + b"data" + struct.pack("<I", length) + (samples * 32768).astype("<i2").tobytes()


def encoded(container, codec, rate, samples, layout="mono", **options):
    data = io.BytesIO()
    with av.open(data, "w", format=container, options=options) as output:
        stream = output.add_stream(codec, rate=rate, layout=layout)
        stream.bit_rate = 64_000
        frame = av.AudioFrame.from_ndarray(np.atleast_2d(samples).astype(np.float32), "fltp", layout)
        frame.sample_rate, frame.pts = rate, 0
        output.mux([*stream.encode(frame), *stream.encode(None)])
    return data.getvalue()


def lags(data, seconds):
    """For each batch, how much more of the stream had been read, in seconds. And the samples."""
    pipe, behind, batches = Trickle(data), [], []
    for batch in sample_batches(pipe, 0.1):
        batches.append(batch)
        behind.append(seconds * pipe.at / len(data) - sum(map(len, batches)) / 16_000)
    return np.array(behind), np.concatenate(batches)


# As FFmpeg, SoX and arecord write it; and a length that the stream outlasts.
@pytest.mark.parametrize("length", [0xFFFFFFFF, 0x7FFFF000, 0x80000000, 0, 1000])
def test_a_wave_header_of_unknown_length(length):
    behind, samples = lags(wave(sweep(16_000, 4), length), 4)
    np.testing.assert_allclose(samples, sweep(16_000, 4), atol=1e-4)
    assert behind.max() < 0.01


@pytest.mark.parametrize("codec", ["u8", "s16le", "s24le", "s32le", "f32le", "f64le", "mulaw"])
@pytest.mark.parametrize("layout", ["mono", "stereo", "5.1"])
def test_a_wave_stream_is_heard_as_its_file_is(codec, layout, tmp_path):
    gains = np.linspace(1, 0.3, av.AudioLayout(layout).nb_channels)
    data = encoded("wav", f"pcm_{codec}", 44_100, gains[:, None] * sweep(44_100), layout)
    (tmp_path / "whole").write_bytes(data)
    np.testing.assert_allclose(heard(Trickle(data)), read_audio(tmp_path / "whole"), atol=1e-5)


@pytest.mark.parametrize(
    ("container", "codec", "options"),
    [
        ("mp3", "libmp3lame", {}),
        ("adts", "aac", {}),
        ("mpegts", "mp2", {"pes_payload_size": "0"}),
        ("mpegts", "aac", {"pes_payload_size": "0"}),
        ("ogg", "libopus", {"page_duration": "100000"}),
        ("webm", "libopus", {"live": "1"}),
        ("flac", "flac", {}),
    ],
)
def test_a_container_is_not_read_far_ahead(container, codec, options, tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.1, 6 * 48_000)  # whose bytes are evenly spread
    data = encoded(container, codec, 48_000, noise, **options)
    behind, samples = lags(data, 6)
    (tmp_path / "whole").write_bytes(data)
    np.testing.assert_allclose(samples[:90_000], read_audio(tmp_path / "whole")[:90_000], atol=1e-4)
    assert behind.max() < 1.2
    assert np.median(behind) < (1.0 if codec == "flac" else 0.25)


def test_a_picture_in_a_tag_is_passed_over():
    tag = b"ID3\x04\0\0" + bytes([0, 8, 0, 0]) + b"\xff\xd8" * (1 << 16)
    assert_is_sweep(heard(Trickle(tag + wave(sweep(16_000), 0))))


@pytest.mark.parametrize("error", [KeyboardInterrupt, ConnectionResetError])
def test_what_stops_a_read_is_raised_after_the_sound_before_it(error):
    batches = []
    with pytest.raises(error):
        batches.extend(sample_batches(Trickle(wave(sweep(16_000), 0), then=error), 0.1))
    assert_is_sweep(np.concatenate(batches))
