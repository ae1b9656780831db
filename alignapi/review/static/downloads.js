// The download form, and the caption rules that a download breaks.

import { getJson, jobPath, request } from "./api.js";
import { byId, clock, element, fill, reporting, showError } from "./page.js";

const CAPTION_FORMATS = ["srt", "vtt", "ttml", "ass", "scc", "stl"];
const PROBLEMS_LISTED = 100;

export function offerDownloads(job, name, signal) {
  const [form, format] = [byId("download"), byId("format")];
  for (const option of format.options) option.disabled = job.kind === "comparison" && option.value !== "json";
  if (job.kind === "comparison") format.value = "json";
  form.onchange = () => {
    byId("cue-problems").hidden = true;
    for (const group of form.querySelectorAll("fieldset")) {
      group.hidden = group.disabled = !group.dataset.formats.split(" ").includes(format.value);
    }
  };
  form.onchange();
  form.onsubmit = reporting(async (event) => {
    event.preventDefault();
    showError("");
    const [chosen, query] = [format.value, new URLSearchParams([...new FormData(form)].filter(([, value]) => value))];
    const file = await (await request(jobPath(job, `/result?${query}`), signal)).blob();
    const stem = name.split("/").at(-1).replace(/\.[^.]*$/, "") || "result";
    const href = URL.createObjectURL(file);
    element("a", { href, download: `${stem}.${chosen === "textgrid" ? "TextGrid" : chosen}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    if (CAPTION_FORMATS.includes(chosen)) listProblems(await getJson(jobPath(job, `/caption-problems?${query}`), signal));
  });
}

function listProblems({ problems }) {
  const details = byId("cue-problems");
  const lines = problems.slice(0, PROBLEMS_LISTED).map(({ cue, start, message }) =>
    cue ? `Cue ${cue} at ${clock(start)}: ${message}` : message,
  );
  if (problems.length > PROBLEMS_LISTED) lines.push(`and ${problems.length - PROBLEMS_LISTED} more`);
  details.hidden = !problems.length;
  details.querySelector("summary").textContent = `Caption warnings: ${problems.length.toLocaleString()}`;
  fill(details.querySelector("ul"), lines.map((line) => element("li", {}, line)));
}
