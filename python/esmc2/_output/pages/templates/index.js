"use strict";
// Sorts and searches the regions, and shows them a page at a time.
document.documentElement.classList.add("scripted");

document.addEventListener("DOMContentLoaded", () => {
  const find = (selector) => document.querySelector(selector);
  const plain = (text) => text.normalize("NFD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
  const [body, search, more] = [find(".regions tbody"), find("input[type=search]"), find(".show-more")];
  const rows = [...body.rows].map((element) => {
    const link = element.querySelector("a");
    const text = plain(`${link.textContent} ${element.querySelector(".code")?.textContent ?? ""}`);
    return { element, text, href: link.getAttribute("href"), keys: [link.textContent, ...JSON.parse(element.dataset.keys)] };
  });
  const page = rows.filter((row) => !row.element.classList.contains("more")).length;
  const areas = [...document.querySelectorAll(".map a")];
  let limit = page;

  function show() {
    const words = plain(search.value).split(/\s+/), found = new Set();
    for (const row of rows) {
      row.element.hidden = !words.every((word) => row.text.includes(word));
      if (!row.element.hidden) found.add(row.href);
      row.element.classList.toggle("more", found.size > limit);
    }
    for (const area of areas) area.classList.toggle("faded", !found.has(area.getAttribute("href")));
    more.hidden = found.size <= limit;
    const [shown, matching, all] = [Math.min(found.size, limit), found.size, rows.length].map((n) => n.toLocaleString("en-US"));
    find("[role=status]").textContent = found.size > limit ? `Showing ${shown} of ${matching}` : found.size < rows.length ? `Found ${matching} of ${all}` : "";
  }

  const headers = [...document.querySelectorAll("[data-sorts]")], names = new Intl.Collator(undefined, { numeric: true });
  headers.forEach((header, column) => {
    const button = document.createElement("button");
    button.append(...header.childNodes);
    header.append(button);
    button.addEventListener("click", () => {
      const first = column ? "descending" : "ascending", other = column ? "ascending" : "descending";
      const order = header.getAttribute("aria-sort") === first ? other : first, sign = order === "ascending" ? 1 : -1;
      for (const each of headers) each.removeAttribute("aria-sort");
      header.setAttribute("aria-sort", order);
      // A region without a value goes last either way.
      rows.sort(({ keys: { [column]: a } }, { keys: { [column]: b } }) =>
        (a === null) - (b === null) || sign * (column ? a - b : names.compare(a, b)));
      const sorted = document.createDocumentFragment();
      body.replaceChildren();
      for (const row of rows) sorted.append(row.element);
      body.append(sorted);
      show();
    });
  });
  search.addEventListener("input", () => { limit = page; show(); });
  more.addEventListener("click", () => { limit += 5 * page; show(); });
  show();
});
