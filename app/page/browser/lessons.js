// The list of lessons, and the open lesson's panel. The link's `lesson=id:step` is its only state.

import { currentLink, onViewLink, open, pageKey, reframe } from "./address.js";
import { listen } from "./channel.js";
import { byId, element, isKeyTaken, setText } from "./dom.js";
import { suggest } from "./focus.js";
import { showProblems } from "./status.js";

const shelf = JSON.parse(byId("lesson-shelf").textContent);
const lessons = [...shelf.built_in, ...shelf.own];
const panel = byId("lesson");
const dialog = byId("lessons-dialog");
const isStacked = matchMedia("(max-width: 860px)");

let shown = null;

const keyOf = (lesson, index) => `${lesson.id}:${index + 1}`;

// The server renders a lesson's Markdown, escaping whatever HTML the file held.
function rendered(target, html) {
  target.innerHTML = html;
  return target;
}

// The lesson and step that the link names, if there is one.
function place() {
  const [id, number = "1"] = (pageKey("lesson") ?? "").trim().toLowerCase().split(":");
  const lesson = lessons.find((each) => each.id === id);
  const index = Number(number) - 1;
  return lesson?.steps[index] ? { lesson, index, step: lesson.steps[index] } : null;
}

function go(lesson, index) {
  if (lesson?.steps[index]) reframe({ lesson: keyOf(lesson, index), plot: null }, lesson.steps[index].link);
}

function move(by) {
  const { lesson, index } = place();
  go(lesson, index + by);
}

// The verdict would often answer the question, so it waits until the student has tried something.
function veilVerdict() {
  const isAsking = shown?.predict && !byId("lesson-reveal").hidden && currentLink() === shown.link;
  document.documentElement.classList.toggle("predicting", Boolean(isAsking) && !pageKey("plot") && !pageKey("pin"));
}

function reveal(revealed) {
  byId("lesson-explanation").hidden = !revealed || !shown.explanation;
  byId("lesson-reveal").hidden = revealed || !shown.explanation;
  byId("lesson-next").classList.toggle("primary", byId("lesson-reveal").hidden);
  veilVerdict();
}

function revealAndShow() {
  reveal(true);
  byId("lesson-explanation").focus({ preventScroll: true });
  byId("lesson-explanation").scrollIntoView({ block: "nearest" });
}

function showAll(all) {
  byId("lesson-all").ariaPressed = all;
  suggest(shown && { ...shown, all });
}

function show() {
  const { lesson, index, step = null } = place() ?? {};
  if (step === shown) return;
  shown = step;
  panel.hidden = !step;
  document.documentElement.classList.toggle("in-lesson", Boolean(step));
  showAll(false);
  if (!step) return;
  const hadFocus = panel.contains(document.activeElement);
  setText(byId("lesson-title"), lesson.title);
  setText(byId("step-title"), step.title);
  for (const part of ["setting", "predict", "experiment", "explanation"]) {
    const box = byId(`lesson-${part}`);
    box.hidden = !step[part];
    rendered(box.querySelector("div"), step[part]);
  }
  reveal(false);
  byId("lesson-steps").replaceChildren(
    ...lesson.steps.map(({ title }, at) => {
      const about = { title, "aria-label": `Step ${at + 1}: ${title}`, "aria-current": at === index && "step" };
      return element("a", { href: `?lesson=${keyOf(lesson, at)}`, "data-step": at, ...about }, at + 1);
    }),
  );
  byId("lesson-all").hidden = step.plots.length === 0;
  byId("lesson-back").disabled = index === 0;
  setText(byId("lesson-next"), index + 1 < lesson.steps.length ? "Next →" : "More lessons");
  byId("lesson-text").scrollTop = 0;
  if (isStacked.matches) scrollTo(0, 0);
  if (hadFocus && (!panel.contains(document.activeElement) || !document.activeElement.matches("#lesson footer :enabled"))) {
    byId("step-title").focus({ preventScroll: true });
  }
}

// A link that names a step and no view opens the step's own.
export function openingLink() {
  const namesView = new URLSearchParams(location.search).has("model");
  return place() && !namesView ? `${place().step.link}&${location.search.slice(1)}` : location.search;
}

function listed(lesson) {
  const count = `${lesson.steps.length} step${lesson.steps.length === 1 ? "" : "s"}`;
  const anchor = element("a", { href: `?lesson=${keyOf(lesson, 0)}`, "data-lesson": lesson.id }, lesson.title);
  return element("li", {}, anchor, element("small", {}, count), rendered(element("div"), lesson.summary));
}

byId("own-lessons").replaceChildren(...shelf.own.map(listed));
byId("built-in-lessons").replaceChildren(...shelf.built_in.map(listed));
byId("broken-lessons").replaceChildren(...shelf.problems.map((problem) => element("li", {}, `Left out: ${problem}`)));

byId("open-lessons").addEventListener("click", () => dialog.showModal());
byId("lessons-close").addEventListener("click", () => dialog.close());
onViewLink(dialog, "a[data-lesson], a.view", (target, { dataset }) => {
  dialog.close();
  if (!dataset.lesson) return open(target);
  go(lessons.find(({ id }) => id === dataset.lesson), 0);
  byId("step-title").focus({ preventScroll: true });
});

onViewLink(panel, "a[data-step]", (_, { dataset }) => go(place().lesson, Number(dataset.step)));
onViewLink(panel, "a.view", (target, { dataset }) => {
  reframe({ plot: dataset.plot ?? null }, target);
  if (isStacked.matches) byId("verdict").scrollIntoView({ behavior: "smooth" });
});
byId("lesson-reveal").addEventListener("click", revealAndShow);
byId("lesson-back").addEventListener("click", () => move(-1));
byId("lesson-next").addEventListener("click", () => (shown === place().lesson.steps.at(-1) ? dialog.showModal() : move(1)));
byId("lesson-reset").addEventListener("click", () => reframe({ plot: null }, shown.link));
byId("lesson-all").addEventListener("click", ({ currentTarget }) => showAll(currentTarget.ariaPressed !== "true"));
byId("lesson-close").addEventListener("click", () => {
  reframe({ lesson: null, plot: null });
  byId("open-lessons").focus();
});

addEventListener("keydown", (event) => {
  if (!shown || isKeyTaken(event)) return;
  // A presenter's clicker sends the page keys, and has no third button for the explanation.
  if (event.key === "PageDown" && !byId("lesson-reveal").hidden) revealAndShow();
  else if (event.key === "ArrowRight" || event.key === "PageDown") move(1);
  else if (event.key === "ArrowLeft" || event.key === "PageUp") move(-1);
  else return;
  event.preventDefault();
});

// Once the view is drawn, since opening it clears the page's messages.
listen("drawn", (drawn) => {
  if (!drawn || !pageKey("lesson") || place()) return;
  showProblems([`There is no lesson step “${pageKey("lesson").slice(0, 40)}” here. Choose one under Lessons.`]);
  reframe({ lesson: null });
});

listen("link", veilVerdict);

document.addEventListener("boombust:framing", show);
document.addEventListener("boombust:framing", veilVerdict);
show();
