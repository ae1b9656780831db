// The picture, if the upload has one that the browser can play. It is mute, and follows the audio's clock.

import { mediaPath } from "./api.js";
import { byId } from "./page.js";

const DRIFT_S = { playing: 0.3, paused: 0.02 };

export async function showVideo(review, player, captions, signal) {
  const [video, { audio }] = [byId("video"), player];
  const show = (isShown) => {
    byId("screen").hidden = !isShown;
    captions?.want("video", isShown);
  };
  const follow = () => {
    if (byId("screen").hidden) return;
    if (video.playbackRate !== audio.playbackRate) video.playbackRate = audio.playbackRate;
    const isAdrift = Math.abs(video.currentTime - player.time) > DRIFT_S[audio.paused ? "paused" : "playing"];
    const isOver = player.time >= video.duration;
    if (isAdrift && !video.seeking && !isOver) video.currentTime = player.time;
    if (audio.paused || isOver) video.pause();
    else if (video.paused && !video.ended) video.play().catch(() => {});
  };
  show(false);
  video.addEventListener("loadedmetadata", () => (show(video.videoWidth > 0), follow()), { signal });
  video.addEventListener("seeked", follow, { signal });
  video.addEventListener("error", () => show(false), { signal });
  player.addEventListener("frame", follow);
  signal.addEventListener("abort", () => {
    video.removeAttribute("src");
    video.load();
  });
  video.src = await mediaPath(review.job, {}, signal);
}
