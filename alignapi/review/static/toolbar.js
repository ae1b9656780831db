// The bar above the text, which says what is selected and what can be done with it, and the side panels.

import { faultOf, isGap, isTimed, isTyped, PROBLEM_NAMES, shortened } from "./items.js";
import { byId, clock, element, fill, setText } from "./page.js";

const ADVICE = {
  doubtful: "Is this what was said?",
  replaced: "Something else was said here.",
  unspoken: "These words were not heard.",
  speech: "Someone speaks here. Type the words.",
  difference: "Choose a reading, or type your own.",
};

export function showToolbar(review, corrections, outbox) {
  const button = (command) => byId("toolbar").querySelector(`[data-command=${command}]`);
  review.addEventListener("select", () => {
    const [{ selected }, { problem }] = [review, corrections];
    const isReady = selected.length > 0 && !selected.some((item) => item.pending);
    const enabled = {
      edit: isReady,
      insert: isReady || !review.selection,
      remove: isReady && selected.some(isTyped),
      speaker: isReady,
      check: problem,
      undo: review.saved.undo !== null || outbox.entries.length,
      redo: outbox.redos.length,
    };
    for (const [command, isOn] of Object.entries(enabled)) button(command).disabled = !isOn;
    setText(button("edit").firstChild, selected.length && selected.every(isGap) ? "Type" : "Edit");
    button("check").ariaPressed = String(Boolean(problem?.checked));
    button("accept").hidden = problem?.heard === undefined || problem.checked;
    setText(button("accept").firstChild, problem?.heard ? `Use “${shortened(problem.heard, 40)}”` : "Not heard: delete");
    const parts = describe(review, problem);
    if (byId("selection").textContent !== parts.map((part) => part.textContent ?? part).join("")) fill(byId("selection"), parts);
  });
}

function describe(review, problem) {
  const { selected } = review;
  if (!selected.length) return [review.problems.some((each) => !each.checked) ? "Press Next to hear what needs checking." : "Click a word to hear or change it."];
  const spoken = element("span", { className: "unseen" }, shortened(selected.slice(0, 20).map((item) => item.text ?? "").join(" "), 80));
  if (problem && !problem.checked) {
    return [element("span", { className: `tag ${problem.kind}` }, PROBLEM_NAMES[problem.kind]), ` ${ADVICE[problem.kind]} `, spoken];
  }
  const [{ start, end }, [first]] = [review.timesOf(selected), selected];
  const facts = [selected.some(isTimed) ? `${clock(start, 2)} – ${clock(end, 2)}` : faultOf(first) && "Not spoken", first.speaker, first.pinned && "timed by hand"];
  return [facts.filter(Boolean).join(" · "), spoken];
}

/** On a narrow screen the panels start closed, and pressing the open one's button closes it. */
export function showPanels(first, onShow) {
  const tabs = [...byId("tabs").children];
  const narrow = matchMedia("(max-width: 800px)");
  const panels = {
    open(name) {
      panels.shown = name;
      for (const tab of tabs) {
        tab.ariaExpanded = String(tab.dataset.panel === name);
        byId(`${tab.dataset.panel}-panel`).hidden = tab.dataset.panel !== name;
      }
      onShow(name);
    },
  };
  for (const tab of tabs) {
    tab.onclick = () => panels.open(narrow.matches && panels.shown === tab.dataset.panel ? null : tab.dataset.panel);
  }
  panels.open(narrow.matches ? null : first);
  return panels;
}
