// A finished job: the player, the side panel and the keys, around a transcript or a comparison.

import { showComparison } from "./comparison.js";
import { offerDownloads } from "./downloads.js";
import { byId, clock, element, fill, indexAt, showView } from "./page.js";
import { Player } from "./player.js";
import { showTranscript } from "./transcript.js";

// Browsers round a seek down to a sample or a microsecond, which would land in the word before.
const NUDGE_S = 0.001;

export async function showReview(job, name, result, signal) {
  const comparing = job.kind === "comparison";
  byId("transcript").hidden = comparing;
  byId("comparison").hidden = !comparing;
  showView("review", name);
  const player = new Player(result.duration, signal);
  const seek = (time) => player.seek(time + NUDGE_S);
  // Either view gives `spans` (ordered, timed) to draw and step through, and `problems` to jump to.
  const view = (comparing ? showComparison : showTranscript)(result, seek);
  const problems = new Problems(view.problems, view.noun, player, seek);
  player.show(view.spans, view.problems, view.follow);

  const figures = [["Length", clock(result.duration)], ...view.figures, ["Model", result.model]];
  fill(byId("figures"), figures.flatMap(([label, value, className]) => [
    element("dt", {}, element("span", className ? { className } : {}, label)),
    element("dd", {}, value),
  ]));
  fill(byId("warnings"), view.warnings.map((warning) => element("li", {}, warning)));
  offerDownloads(job, name, signal);

  const step = (direction) => {
    const span = view.spans[indexAt(view.spans, player.time) + direction];
    if (span) seek(span.start);
  };
  listenForKeys(signal, {
    " ": () => player.toggle(),
    n: () => problems.go(1),
    p: () => problems.go(-1),
    arrowleft: () => step(-1),
    arrowright: () => step(1),
    "+": () => player.zoom(0.5),
    "=": () => player.zoom(0.5),
    "-": () => player.zoom(2),
  });
  await player.load(job);
}

function listenForKeys(signal, actions) {
  const onKey = (event) => {
    const action = actions[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey || event.target.matches("select")) return;
    if (event.key === " " && event.target.matches("button, summary, [type=checkbox]")) return;
    event.preventDefault();
    action();
  };
  addEventListener("keydown", onKey, { signal });
}

/** Steps through the problems, from the last one visited or, after a move by hand, from the playhead. */
class Problems {
  constructor(items, noun, player, seek) {
    Object.assign(this, { items, noun, player, seek, index: -1, moves: -1 });
    byId("place").textContent = `${items.length || "No"} ${noun}${items.length === 1 ? "" : "s"}`;
    for (const [id, direction] of [["previous", -1], ["next", 1]]) {
      byId(id).disabled = !items.length;
      byId(id).onclick = () => this.go(direction);
    }
  }

  go(direction) {
    const { items, player } = this;
    if (!items.length) return;
    for (const node of items[this.index]?.nodes ?? []) node.classList.remove("selected");
    const passed = indexAt(items, player.time - NUDGE_S / 2);
    const from = player.moves === this.moves ? this.index : passed + (direction < 0);
    this.index = (from + direction + items.length) % items.length;
    const problem = items[this.index];
    this.seek(problem.start);
    this.moves = player.moves;
    for (const node of problem.nodes) node.classList.add("selected");
    problem.nodes[0].scrollIntoView({ block: "center" });
    byId("place").textContent = `${this.index + 1} of ${items.length}, at ${clock(problem.start)}: ${problem.label}`;
  }
}
