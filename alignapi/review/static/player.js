// The audio element and its controls. It plays the server's copy, which every browser seeks in exactly.

import { getJson, getKey, jobPath, request } from "./api.js";
import { byId, clock, reporting, showError } from "./page.js";
import { Waveform } from "./waveform.js";

const WINDOW_S = { least: 1.5, first: 12, most: 96 };

export class Player {
  constructor(duration, signal) {
    const audio = byId("audio");
    Object.assign(this, { audio, duration, signal, moves: 0, window: WINDOW_S.first, frame: 0 });
    byId("position").max = duration;
    byId("position").oninput = (event) => this.seek(event.target.valueAsNumber);
    byId("detail").onclick = (event) => this.seek(this.waveform.timeAt(event.offsetX));
    byId("play").onclick = () => this.toggle();
    byId("zoom-in").onclick = () => this.zoom(0.5);
    byId("zoom-out").onclick = () => this.zoom(2);
    byId("speed").onchange = (event) => {
      audio.playbackRate = audio.defaultPlaybackRate = Number(event.target.value);
    };
    // timeupdate fires only a few times a second, so playback redraws on animation frames.
    for (const type of ["loadedmetadata", "error", "play", "pause", "timeupdate"]) {
      audio.addEventListener(type, () => this.draw(), { signal });
    }
    audio.addEventListener("error", () => showError("The browser could not play the recording."), { signal });
    signal.addEventListener("abort", () => {
      cancelAnimationFrame(this.frame);
      audio.removeAttribute("src");
      audio.load();
    });
  }

  get time() {
    return this.audio.currentTime;
  }

  show(spans, problems, follow) {
    this.follow = follow;
    this.waveform = new Waveform(this.duration, spans, problems, this.signal, () => this.draw());
    this.seek(0);
  }

  async load(job) {
    const sound = async () => {
      const path = jobPath(job, "/audio?playable=true");
      // An audio element cannot send a key.
      const token = getKey() && (await getJson(jobPath(job, "/audio-token"), this.signal)).token;
      this.audio.src = token ? `${path}&token=${token}` : path;
    };
    const shape = async () => {
      this.waveform.setPeaks(await (await request(jobPath(job, "/peaks"), this.signal)).arrayBuffer());
    };
    await Promise.all([reporting(sound)(), reporting(shape)()]);
  }

  seek(time) {
    this.audio.currentTime = Math.min(Math.max(time, 0), this.duration);
    this.moves += 1;
    this.draw();
  }

  toggle() {
    if (!this.audio.paused) this.audio.pause();
    else if (this.audio.src) reporting(() => this.audio.play())();
  }

  zoom(factor) {
    this.window = Math.min(Math.max(this.window * factor, WINDOW_S.least), WINDOW_S.most);
    this.draw();
  }

  draw() {
    const { time, audio } = this;
    cancelAnimationFrame(this.frame);
    if (!audio.paused) this.frame = requestAnimationFrame(() => this.draw());
    this.follow(time);
    this.waveform.draw(time, this.window);
    byId("playhead").style.left = `${(100 * time) / this.duration}%`;
    byId("position").value = time;
    const loading = !audio.readyState && !audio.error;
    const label = loading ? "Loading…" : audio.paused ? "Play" : "Pause";
    const reading = `${clock(time)} / ${clock(this.duration)}`;
    byId("play").disabled = !audio.readyState;
    if (byId("play").textContent !== label) byId("play").textContent = label;
    if (byId("clock").textContent !== reading) byId("clock").textContent = reading;
    if (audio.paused) byId("position").setAttribute("aria-valuetext", reading);
  }
}
