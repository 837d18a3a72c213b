// The search page. Sphinx finds and ranks the results; this script reads numbers for it, and writes the snippets.
// book/_ext/search.py is its other half.
(() => {
  const KINDS = { th: "theorem", le: "lemma", re: "remark", ta: "table", fi: "figure" };
  const NUMBERED_ITEM = /\b(theorem|thm|lemma|lem|remark|rem|table|tab|figure|fig)s?\.?\s*(\d+(?:\.\d+)?)/i;
  const WORD = /(?:\\\(.*?\\\)|\S)+/g; // a formula counts as a part of one word, so that no snippet cuts it
  const SNIPPET_WORDS = 40;
  const WORDS_BEFORE_MATCH = 12;

  const stemmer = new Stemmer();
  const stem = (word) => stemmer.stemWord(word.toLowerCase());

  // "The paper's Thm. 3.3" gives "theorem 3.3". A text that names no such item gives null.
  const numberedItem = (text) => {
    const match = text.match(NUMBERED_ITEM);
    return match && `${KINDS[match[1].slice(0, 2).toLowerCase()]} ${match[2]}`;
  };

  // Sphinx keeps its words in a plain object, and so fails on a word that every object has, such as "constructor".
  const splitIntoWords = splitQuery;
  splitQuery = (text) => {
    const item = numberedItem(text);
    return item ? [item] : splitIntoWords(text).filter((word) => !(stem(word) in {}));
  };
  const searchFor = Search.query;
  Search.query = (text) => searchFor(numberedItem(text) ?? text);

  const query = new URLSearchParams(location.search).get("q") ?? "";
  const wantedItem = numberedItem(query);
  const wantedStems = splitIntoWords(query)
    .filter((word) => !stopwords.includes(word.toLowerCase()))
    .map(stem);

  // How many of the query's words the text has outside its formulas.
  const matches = (text) => {
    const stems = splitIntoWords(text.replace(/\\\(.*?\\\)/g, " ")).map(stem);
    return wantedStems.filter((wanted) => stems.includes(wanted)).length;
  };

  const loaded = {};
  const passagesOf = (page) =>
    (loaded[page] ??= new Promise((resolve) => {
      const script = document.createElement("script");
      script.src = `_passages/${page}.js`;
      script.onload = () => resolve(script.passages);
      document.head.append(script);
    }));

  // The index of the passage that has most of the query. Of equally good ones it is the first.
  const bestPassage = (passages) => {
    const score = ({ text }) => (wantedItem ? Number(text.toLowerCase().includes(wantedItem)) : matches(text));
    const scores = passages.map(score);
    return scores.indexOf(Math.max(...scores));
  };

  // The words of a passage, from a little before its first match. A heading brings the passage below it.
  const excerpt = (passages, index) => {
    const { text, isHeading } = passages[index];
    const below = passages[index + 1]?.text ?? "";
    const words = (isHeading ? `${text.replace(/[^.?]$/, "$&:")} ${below}` : text).match(WORD) ?? [];
    const start = isHeading ? 0 : Math.max(words.findIndex(matches) - WORDS_BEFORE_MATCH, 0);
    const end = start + SNIPPET_WORDS;
    const isWhole = end >= words.length && /[.?:]$/.test(words.at(-1)); // it may also run on into a displayed formula
    return [...(start ? ["…"] : []), ...words.slice(start, end), ...(isWhole ? [] : ["…"])];
  };

  // Sphinx can find one passage twice: by its entry in the index, and by its words.
  const listedPassages = new Set();

  const addSnippet = async (result) => {
    const link = result.querySelector("a");
    const [page, anchor] = link.getAttribute("href").split(/\.html#?/);
    const passages = await passagesOf(page);
    let index = passages.findIndex(({ anchors }) => anchors.includes(anchor));
    if (index < 0) index = bestPassage(passages);
    const passage = passages[index];
    if (listedPassages.has(passage)) {
      result.remove();
      return;
    }
    listedPassages.add(passage);
    if (!anchor) link.setAttribute("href", `${page}.html#${passage.section}`);

    const snippet = document.createElement("p");
    snippet.className = "context";
    for (const word of excerpt(passages, index)) {
      const span = document.createElement("span");
      span.textContent = word;
      span.classList.toggle("highlighted", matches(word) > 0);
      snippet.append(span, " ");
    }
    await MathJax.startup.promise;
    result.append(snippet);
    MathJax.startup.promise = MathJax.startup.promise.then(() => MathJax.typesetPromise([snippet]));
  };

  const results = document.getElementById("search-results");

  // Sphinx's count of the results includes the repeats that addSnippet removes.
  const correctCount = () => {
    const summary = results.querySelector(".search-summary");
    if (!summary) return;
    const count = results.querySelectorAll("li").length;
    const corrected = summary.textContent.replace(/\d+/, count);
    // Every write wakes the observer below, so writing the same text again would never end.
    if (summary.textContent !== corrected) summary.textContent = corrected;
  };

  new MutationObserver((changes) => {
    const added = changes.flatMap((change) => [...change.addedNodes]);
    added.filter((node) => node.nodeName === "LI").forEach(addSnippet);
    correctCount();
  }).observe(results, { childList: true, subtree: true });
})();
