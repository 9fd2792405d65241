// What reveal.js leaves to us. This runs before it starts.
"use strict";

// Space and a clicker's keys turn the slide even after a figure's control has been used.
for (const figure of document.querySelectorAll(".explorer")) {
  figure.addEventListener("pointerup", () => setTimeout(() => document.activeElement.blur()));
  figure.addEventListener("keydown", (event) => {
    if (event.target.matches("button") && event.key === " ") event.stopPropagation();
    if (!["PageDown", "PageUp"].includes(event.key)) return;
    event.preventDefault();
    event.stopPropagation();
    event.target.blur();
    event.key === "PageDown" ? Reveal.next() : Reveal.prev();
  });
}

// Ctrl+P opens the handout, since the slides cannot be printed as they are shown.
addEventListener("keydown", (event) => {
  if (event.key !== "p" || !(event.ctrlKey || event.metaKey) || Reveal.isPrintView()) return;
  event.preventDefault();
  document.querySelector(".on-screen a").click();
});

// A slide of words gets the largest letters that fit.
function fit(slide) {
  if (slide.querySelector("h1, :scope > .figure, .explorer")) return;
  const parts = [...slide.querySelectorAll(":scope > :not(aside), pre, div.math")];
  const fits = (part) =>
    part.offsetTop + part.offsetHeight <= 680 && part.offsetWidth <= 1184 && part.scrollWidth <= part.clientWidth + 1;
  for (let size = 38; size >= 28; size -= 2) {
    slide.style.fontSize = `${size}px`;
    if (parts.every(fits)) return;
  }
}

const loaded = new Promise((done) => addEventListener("load", done));
window.slidesReady = loaded.then(async () => {
  await window.MathJax?.startup?.promise;
  await Promise.all(["1em", "600 1em", "italic 1em"].map((font) => document.fonts.load(`${font} Rho, "Source Sans Pro"`, "aρ")));
  while (!Reveal.isReady() || (Reveal.isPrintView() && !document.querySelector(".pdf-page")))
    await new Promise(requestAnimationFrame);
  if (Reveal.isPrintView()) document.querySelectorAll(".pdf-page > section").forEach(fit);
  else fit(Reveal.getCurrentSlide());
  if (document.querySelector(".speaker-notes-pdf")) // a sheet shaped like A4 holds a slide and its notes
    document.body.appendChild(document.createElement("style")).append("@page { size: 1280px 1810px; }");
  Reveal.on("slidechanged", ({ currentSlide }) => fit(currentSlide));
  // The speaker's view has none of our styles, so the notes must need none.
  for (const twin of document.querySelectorAll("aside.notes mjx-assistive-mml")) twin.remove();
  for (const wide of document.querySelectorAll("aside.notes :is(img, pre)")) wide.style.maxWidth = "100%";
});
