// On a narrow screen the problem lies under the result. One button, which stays in view, goes from either to the other.
import { button, byId, setText } from "./dom.js";

/** @param {() => void} revealProblem */
export function offerJump(revealProblem) {
  const isAtProblem = () => byId("problem").getBoundingClientRect().top < innerHeight / 2;
  window.addEventListener("scroll", () => setText(button("jump"), isAtProblem() ? "Result ↑" : "Problem ↓"), {
    passive: true,
  });
  button("jump").onclick = () => {
    if (isAtProblem()) return byId("play").scrollIntoView();
    byId("problem").scrollIntoView();
    revealProblem();
  };
}
