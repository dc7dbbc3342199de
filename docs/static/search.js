// Better results from Sphinx's search: their order, and the passages that they quote.

const LETTERS = { pi: "π", lambda: "λ", mu: "μ", psi: "ψ", rho: "ρ", kappa: "κ", alpha: "α", beta: "β", sigma: "σ", chi: "χ", Phi: "Φ", varphi: "φ", le: "≤", ge: "≥", pm: "±", times: "×", sqrt: "√", log: "log", hat: "" };
const SCRIPTS = { _0: "₀", _1: "₁", _2: "₂", "^2": "²" };
const LAST = -1000; // far below any score that Sphinx gives

// A short formula as plain text, or else an ellipsis.
function inPlainText(formula) {
  const text = formula
    .replace(/\\[()]/g, "")
    .replace(/\\([a-zA-Z]+)/g, (command, name) => LETTERS[name] ?? command)
    .replace(/[_^]\d/g, (script) => SCRIPTS[script] ?? script);
  return /[\\{}_^]/.test(text) ? "…" : text;
}

// A term as it is compared: "q-values" and "Q value" are one.
const bare = (words) => words.trim().toLowerCase().replaceAll("-", " ").replace(/s$/, "");

// The book's own spelling of what was typed. A phone curls each apostrophe.
function asInTheBook(typed) {
  const words = typed.replace(/[‘’]/g, "'");
  return Object.keys(Search._index.indexentries).find((term) => bare(term) === bare(words)) ?? words;
}

document.addEventListener("DOMContentLoaded", () => {
  const query = Search.query;
  Search.query = (typed) => query(asInTheBook(typed));
  Scorer.score = ([page, , , , score]) => (page.startsWith("internals/") ? score + LAST : score);

  // A result quotes the page's main element, which in this theme also holds the menus. So we hand
  // Sphinx the article alone.
  const toText = Search.htmlToText;
  Search.htmlToText = (html, anchor) => {
    const article = new DOMParser().parseFromString(html, "text/html").querySelector("article");
    article.querySelectorAll(".launch, .notebook, .cell, summary").forEach((part) => part.remove());
    article.querySelectorAll(".math").forEach((part) => part.replaceWith(inPlainText(part.textContent.trim())));
    const isThere = anchor && article.querySelector(`[id="${anchor.slice(1)}"]`)?.textContent;
    return toText(`<div role="main">${article.innerHTML}</div>`, isThere ? anchor : "");
  };
});
