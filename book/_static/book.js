// What the theme leaves undone on a phone, from the keyboard and on paper.
"use strict";

(() => {
  function closeButton(dialog) {
    const button = Object.assign(document.createElement("button"), { className: "close-dialog" });
    button.textContent = "Close";
    button.addEventListener("click", () => dialog.close());
    return button;
  }

  // The theme wires only the first button of each drawer, which its book variant hides. It moves
  // everything in a drawer back to the sidebar on closing, so our button is there only while open.
  for (const side of ["primary", "secondary"]) {
    const drawer = document.getElementById(`pst-${side}-sidebar-modal`);
    if (!drawer) continue;
    const button = closeButton(drawer);
    new MutationObserver(() => (drawer.open ? drawer.prepend(button) : button.remove())).observe(
      drawer,
      { attributeFilter: ["open"] },
    );
    drawer.addEventListener("click", ({ target }) => target.closest("a[href]") && drawer.close());
  }

  // A figure opens at the size that it was drawn for, or larger, and can be panned.
  for (const image of document.querySelectorAll("img.chapter-figure")) {
    const link = image.closest("a") ?? image;
    link.addEventListener("click", (event) => {
      event.preventDefault();
      const dialog = Object.assign(document.createElement("dialog"), { className: "enlarged" });
      const frame = document.createElement("div");
      frame.append(Object.assign(new Image(), { src: image.src, alt: image.alt }));
      dialog.append(closeButton(dialog), frame);
      dialog.addEventListener("click", () => dialog.close());
      dialog.addEventListener("close", () => dialog.remove());
      document.body.append(dialog);
      dialog.showModal();
    });
  }

  // A formula that is too wide for its place says so, and can be scrolled from the keyboard.
  const width = (node) => node.getBoundingClientRect().width;
  const watcher = new ResizeObserver((changes) => {
    const formulas = changes.map(({ target }) => target);
    const cuts = formulas.map((each) => width(each.firstChild) > width(each.parentElement) + 2);
    formulas.forEach((formula, i) => {
      formula.parentElement.classList.toggle("scrolls", cuts[i]);
      formula.tabIndex = cuts[i] ? 0 : -1;
    });
  });
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    for (const formula of document.querySelectorAll(".math > mjx-container")) watcher.observe(formula);
  });

  // So do code and printed output.
  const linesWatcher = new ResizeObserver((changes) => {
    for (const { target } of changes) {
      const isCut = target.scrollWidth > target.clientWidth + 2;
      target.closest(".chapter-input, .chapter-output").classList.toggle("scrolls", isCut);
      target.tabIndex = isCut ? 0 : -1;
    }
  });
  for (const lines of document.querySelectorAll(":is(.chapter-input, .chapter-output) pre")) linesWatcher.observe(lines);

  // Each fold's button takes its box's title. Back returns to the same open folds, and the same place.
  const folds = [...document.querySelectorAll("article .admonition.dropdown")];
  const title = (fold) => fold.querySelector(".admonition-title");
  const memory = `folds:${location.pathname}`;
  addEventListener("pagehide", () => {
    const open = folds.map((fold) => !fold.classList.contains("toggle-hidden"));
    sessionStorage.setItem(memory, JSON.stringify({ open, top: scrollY }));
  });
  addEventListener("load", async () => {
    for (const fold of folds)
      title(fold).querySelector("button")?.setAttribute("aria-label", title(fold).textContent.trim());
    const isReturn = performance.getEntriesByType("navigation")[0]?.type === "back_forward";
    const left = isReturn && JSON.parse(sessionStorage.getItem(memory));
    if (!left) return;
    folds.forEach((fold, i) => left.open[i] && title(fold).click());
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    await Promise.allSettled(folds.flatMap((fold) => fold.getAnimations({ subtree: true })).map((a) => a.finished));
    scrollTo({ top: left.top, behavior: "instant" });
  });

  // Paper is white, whichever theme is on the screen.
  const root = document.documentElement;
  let onScreen;
  addEventListener("beforeprint", () => {
    onScreen ??= root.dataset.theme;
    root.dataset.theme = "light";
  });
  addEventListener("afterprint", () => {
    root.dataset.theme = onScreen;
    onScreen = undefined;
  });
})();
