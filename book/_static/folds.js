// A link to a fold, or to anything inside one, opens that fold.
document.addEventListener("DOMContentLoaded", () => {
  const target = () => document.querySelector(":target") ?? document.getElementById(location.hash.slice(1));

  const reveal = () => {
    for (let node = target(); node; node = node.parentElement) {
      if (node.matches("details")) node.open = true; // folded code
      if (node.matches(".toggle-hidden")) node.querySelector(".toggle-button").click(); // a folded box
    }
  };
  const scroll = () => target()?.scrollIntoView();

  reveal();
  // The formulas change the page's height as they are drawn. After Back or a reload, the browser knows better where to be.
  if (performance.getEntriesByType("navigation")[0]?.type === "navigate") {
    Promise.resolve(window.MathJax?.startup?.promise).then(scroll);
  }
  window.addEventListener("hashchange", reveal);
  // A link to the present address changes nothing that the browser reports, although the fold may be shut again.
  document.addEventListener("click", (event) => event.target.closest("a")?.href === location.href && reveal());
});
