// Copies a link to the problem, or to the problem with its trained pulse.
import { dialog, download, fileStem, h, labelled } from "../app/dom.js";
import { titleOf } from "../app/draft.js";
import { safe_link_length } from "../slc.js";
/** @import { Workbench } from "../app/workbench.js" */

/**
 * On the Sweep tab, a link asks for the same sweep.
 * @param {Workbench} bench
 * @param {string} text A problem or a result.
 */
function withSweep(bench, text) {
  const sweep = bench.address.view.tab === "sweep" && !bench.isStale() && bench.shownSweep();
  if (!sweep) return text;
  const { over, runs = [] } = JSON.parse(sweep.text);
  if (runs.length === 0) return text;
  const shared = JSON.parse(text);
  (shared.problem ?? shared).testing.sweep = {
    over,
    values: runs.map((/** @type {{ value: number }} */ { value }) => value),
  };
  return JSON.stringify(shared);
}

/** @param {Workbench} bench */
export async function showShare(bench) {
  const { core, draft, runner } = bench;
  await draft.settled;
  const problem = draft.inspection?.readable ?? draft.text;
  const saved = runner.snapshot?.saved;
  const address = async (/** @type {string} */ text) =>
    bench.address.link(await core.call("packLink", withSweep(bench, text)));
  const hasPulse = Boolean(saved) && !bench.isStale();
  // The problem alone would give the reader another pulse.
  const needsPulse = hasPulse && !runner.busy && !runner.isReproducible;
  const first = await address((needsPulse && saved) || problem);
  const link = h("input", { readonly: true, class: "code", focus: () => link.select() });
  const status = h("p", { role: "status" });
  const warning = h("p", { class: "note" });

  /** @param {string} url */
  const copy = async (url) => {
    link.value = url;
    warning.hidden = url.length <= safe_link_length();
    const length = url.length.toLocaleString("en");
    warning.textContent = `This link has ${length} characters, and chat or mail may cut it. Sending the file is safer.`;
    const copied = await navigator.clipboard?.writeText(url).then(
      () => true,
      () => false,
    );
    const content = withPulse.checked
      ? "It holds the problem and this pulse"
      : "It holds the problem, which trains when it is opened";
    status.textContent = copied
      ? `The link is copied. ${content}. Nothing was uploaded.`
      : "Copy the link from the box.";
  };
  const withPulse = h("input", { type: "checkbox", disabled: !hasPulse, checked: needsPulse });
  const chosen = () => (withPulse.checked && saved ? saved : problem);
  withPulse.onchange = async () => copy(await address(chosen()));
  const save = () => download(`${fileStem(titleOf(problem))}${withPulse.checked ? "-pulse" : ""}.json`, chosen());
  dialog(
    "Share",
    labelled("Link", link),
    h("label", { class: "check" }, withPulse, "Include the trained pulse, so that it opens without retraining"),
    status,
    warning,
    h(
      "div",
      { class: "row" },
      h("button", { class: "primary", click: () => copy(link.value) }, "Copy link"),
      h("button", { click: save }, "Save as a file"),
    ),
  );
  await copy(first);
}
