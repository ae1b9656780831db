"""Gentle's protocol, as its clients use it."""

import csv
import io
import json
import re
import wave
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from alignapi.service import gentle
from alignapi.service.renderers import Source
from aligners.result import Alignment, Coverage, Phone, Word
from tests.alignapi.service.harness import AUDIO, TEXT, eventually, refusal, upload

pytestmark = pytest.mark.parametrize("database", ["sqlite"], indirect=True)

UNSPOKEN = "Purple elephants juggle frozen bicycles beside the quiet volcano"
SENT = "\ufeffANN: 😀 " + TEXT.replace("them. ", f"them.\r\n{UNSPOKEN}.\r\n")


def post(service, query="", **fields):
    return service.post(f"/transcriptions{query}", **fields)


def test_a_client_follows_the_redirect_polls_and_fetches_the_files(service, served):
    form = {"transcript": SENT, "disfluency": "on", "conservative": "", "unheard_of": "1"}
    with requests.Session() as http:
        http.trust_env = False
        page = http.post(f"{served}/transcriptions", data=form, files={"audio": AUDIO})
        (job_id,) = re.fullmatch("/transcriptions/(.{32})", page.history[0].headers["Location"]).groups()
        assert (page.history[0].status_code, page.status_code) == (302, 200)
        assert http.get(page.url + "status.json").json() == {"status": "STARTED"}
        assert http.get(page.url + "align.json").status_code == 404
        assert http.get(page.url + "transcript.txt").content.decode() == SENT
        service.work(job_id)
        files = {name: http.get(page.url + name) for name in re.findall(r'href="(\w+\.\w+)"', page.text)}
    assert files["status.json"].json()["status"] == "OK" and files["transcript.txt"].content.decode() == SENT
    with wave.open(io.BytesIO(files["a.wav"].content)) as made, wave.open(io.BytesIO(AUDIO)) as original:
        assert made.getparams() == original.getparams() and made.readframes(10**6) == original.readframes(
            10**6
        )

    result = files["align.json"].json()
    words = {word["word"]: word for word in result["words"]}
    assert result["transcript"] == SENT
    assert [word["word"] for word in result["words"]] == re.findall("[A-Za-z]+", SENT)
    assert all(SENT[word["startOffset"] : word["endOffset"]] == word["word"] for word in result["words"])
    for name in ("ANN", "elephants"):
        assert words[name].keys() == {"case", "word", "startOffset", "endOffset"}
        assert words[name]["case"] == "not-found-in-audio"
    assert [phone["phone"] for phone in words["ill"]["phones"]] == ["ih_B", "l_E"]
    assert [phone["phone"] for phone in words["disposed"]["phones"]][:3] == ["d_B", "ih_I", "s_I"]
    ours = {word["text"]: word for word in service.client.get(f"/v1/jobs/{job_id}/result").json["words"]}
    john = {name: ours["John"][name] for name in ("start", "end")} | {
        "case": "success",
        "alignedWord": "john",
    }
    assert words["John"] | john == words["John"]
    assert (words["ill"]["start"], words["disposed"]["end"]) == tuple(
        map(ours["ill-disposed"].get, ("start", "end"))
    )
    rows = list(csv.reader(io.StringIO(files["align.csv"].text)))
    assert rows[0] == ["ANN", "", "", ""] and rows[3] == [
        "John",
        "john",
        str(john["start"]),
        str(john["end"]),
    ]


def test_async_false_answers_with_the_result_or_the_reason(service):
    def answer(query, **fields):
        with ThreadPoolExecutor() as pool:
            waiting = pool.submit(post, service, query, client=service.app.test_client(), **fields)
            service.work(
                eventually(lambda: service.client.get("/v1/jobs?status=queued").json["jobs"])[0]["id"]
            )
            return waiting.result()

    captions = f"1\n00:00:01,000 --> 00:00:02,000\n<i>{TEXT}</i>"
    words = answer("?async=false", transcript=upload(captions, "a.srt")).json["words"]
    assert [word["word"] for word in words if word["case"] == "success"] == re.findall(r"\w+", TEXT)
    failed = answer("", audio="a form field that is no sound", **{"async": "false"})
    assert refusal(failed) == (422, "undecodable_audio")
    job_id = service.client.get("/v1/jobs?status=failed").json["jobs"][0]["id"]
    status = service.client.get(f"/transcriptions/{job_id}/status.json").json
    assert status == {"status": "ERROR", "error": failed.json["detail"]}


def test_keys_and_limits_apply(service):
    assert refusal(post(service, headers={"Origin": "https://elsewhere.example"})) == (
        403,
        "cross_site_request",
    )
    owner, other = service.client_with_key("owner", queue_limit=1), service.client_with_key("other")
    token = owner.environ_base["HTTP_AUTHORIZATION"].split()[1]
    assert refusal(post(service)) == (401, "unauthorized")
    assert refusal(post(service, client=owner, transcript=None)) == (422, "missing_field")
    folder = post(service, "?language=de", client=owner).location
    assert owner.get("/v1/jobs").json["jobs"][0]["options"] == {"language": "de"}
    assert refusal(post(service, client=owner)) == (429, "queue_full")
    for rule in service.app.url_map.iter_rules():
        if rule.rule.startswith("/transcriptions/<id>"):
            path = rule.rule.replace("/transcriptions/<id>", folder)
            assert (service.client.get(path).status_code, other.get(path).status_code) == (401, 404)
    assert service.client.get(f"{folder}/status.json", auth=("key", token)).status_code == 200
    assert service.client.get("/v1/jobs", auth=("key", token)).status_code == 401


def test_written_forms_are_divided_where_their_sounds_divide(database):
    def split(language, *said):
        """Each word is its text and its phones, which last 0.1 s and are 0.2 s apart."""
        text, words, at = "", [], 0
        for typed, labels in said:
            phones = [
                Phone(label, (at + n) / 5, (at + n) / 5 + 0.1) for n, label in enumerate(labels.split())
            ]
            chars, text, at = (len(text), len(text) + len(typed)), text + typed, at + len(phones)
            words.append(Word(typed, chars, "aligned", phones[0].start, phones[-1].end, 1, tuple(phones)))
        unused = dict.fromkeys(
            ("model", "algorithm", "beam", "device", "duration", "log_likelihood", "score")
        )
        alignment = Alignment(
            language=language, text=text, words=tuple(words), coverage=Coverage(1, 1), **unused
        )
        found = json.loads(*gentle.write_json(alignment, Source(text.encode(), None, "a")))["words"]
        for word in (word for word in found if "phones" in word):
            assert sum(phone["duration"] for phone in word["phones"]) == pytest.approx(
                word["end"] - word["start"]
            )
        return {word["word"]: " ".join(phone["phone"] for phone in word.get("phones", ())) for word in found}

    assert split("en", ("through-X-ray", "TH R UW EH K S R EY")) == {
        "through": "th_B r_I uw_E",
        "X": "eh_B k_I s_E",
        "ray": "r_B ey_E",
    }
    assert split("en", ("1,000", "W AH N TH AW Z AH N D"))["1"] == "w_B ah_I n_E"
    assert split("en", ("'Tis ", "T IH Z"), ("dogs' ", "D AO G Z"), ("I’d", "AY D"), (" a", "AH")).keys() == {
        *("'Tis", "dogs", "I’d", "a")
    }
    assert list(split("en", ("a-b-c", "EY")).values()).count("ey_S") == 1
    assert split("fr", ("peut-être", "p eu t e t r")) == {"peut": "p_B eu_I t_E", "être": "e_B t_I r_E"}
    assert set(split("en", ("-".join(["ab"] * 80), "EY B " * 80)).values()) == {"ey_B b_E"}
    assert split("zh", ("你", "n i"), ("好", "h ao")) == {"你好": "n_B i_I h_I ao_E"}
