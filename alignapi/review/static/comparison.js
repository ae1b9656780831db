// A comparison: the ranking, and each difference with the transcripts side by side.

import { byId, clock, element, fill, percent, row } from "./page.js";

export function showComparison({ ranking, differences }, seek) {
  fill(byId("ranking"), ranking.map(({ rank, name, score, coverage }) =>
    row("td", [rank, name, score.toFixed(4), percent(coverage.text), percent(coverage.speech)]),
  ));
  const names = ranking.toSorted((a, b) => a.index - b.index).map((entry) => entry.name);
  const problems = differences.toSorted((a, b) => a.start - b.start).map((difference) => {
    const { start, end, readings, supported } = difference;
    const button = element("button", { type: "button", onclick: () => seek(start) }, clock(start));
    const cells = readings.map((reading) => readingCell(reading, supported.includes(reading.index)));
    const text = readings.map((reading) => reading.text.slice(0, 60) || "(no words)").join(" / ");
    const nodes = [element("tr", {}, element("td", {}, button), ...cells)];
    return { start, end, kind: "doubtful", text, label: text, nodes };
  });
  const body = element("tbody");
  fill(body, problems.map((problem) => problem.nodes[0]));
  fill(byId("differences"), [
    problems.length ? element("thead", {}, row("th", ["Time", ...names])) : element("caption", {}, "The words are the same."),
    body,
  ]);
  return {
    spans: problems,
    problems,
    noun: "difference",
    follow: () => {},
    warnings: ranking.flatMap(({ name, warnings }) => warnings.map((warning) => `${name}: ${warning.message}`)),
    figures: [["Best", ranking[0].name], ["Differences", differences.length.toLocaleString()]],
  };
}

function readingCell({ text }, isSupported) {
  const cell = element("td", { className: isSupported ? "supported" : "", dir: "auto" }, text || element("em", { className: "hint" }, "(no words)"));
  if (isSupported) cell.append(element("small", {}, "✓ the audio supports this"));
  return cell;
}
