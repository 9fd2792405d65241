// Goes through the open deck, and returns its faults. Sizes are in pixels of a screen of 1280 by 720.
async () => {
  const faults = new Set();
  const frame = () => new Promise(requestAnimationFrame);
  for (const [number, slide] of Reveal.getSlides().entries()) {
    const { h, v } = Reveal.getIndices(slide);
    Reveal.slide(h, v, 99);
    await Promise.all([document.fonts.ready, ...[...slide.querySelectorAll("img")].map((image) => image.decode())]);
    for (const moving of slide.getAnimations({ subtree: true })) moving.finish();
    if (slide.querySelector(".explorer")) for (let i = 0; i < 3; i++) await frame();
    const fault = (words) => faults.add(`slide ${number + 1} (${slide.querySelector("h1, h2").textContent}): ${words}`);
    const pixel = innerHeight / 720;
    const boxOf = (thing) => thing.getBoundingClientRect();
    const isShown = (node) => !node.closest("aside.notes, mjx-assistive-mml") && node.checkVisibility();

    const boxes = [...slide.querySelectorAll("*:not(svg *)")].filter(isShown).map(boxOf);
    const texts = document.createTreeWalker(slide, NodeFilter.SHOW_TEXT);
    for (let text; (text = texts.nextNode()); ) {
      const parent = text.parentElement;
      if (!text.data.trim()) continue;
      if (!parent.closest("pre, code, mjx-container") && /\$|\\[a-z([]|:::|\*\*|\]\(|<<|>>/.test(text.data))
        fault(`markup shows in "${text.data.trim().slice(0, 50)}"`);
      if (!isShown(parent) || parent.closest("mjx-container")) continue;
      const range = new Range();
      range.selectNode(text);
      boxes.push(boxOf(range));
      const size = (parseFloat(getComputedStyle(parent).fontSize) * parent.currentCSSZoom * Reveal.getScale()) / pixel;
      if (size < (parent.closest(".explorer") ? 16 : 24) - 0.01) fault(`letters of ${size.toFixed(1)}px`);
    }
    const [left, top] = ["left", "top"].map((side) => -Math.min(...boxes.map((box) => box[side])) / pixel);
    const right = Math.max(...boxes.map((box) => box.right)) / pixel - 1280;
    // The slide's number and arrows are in the last 20px. An interactive figure leaves that corner free.
    const bottom = Math.max(...boxes.map((box) => box.bottom)) / pixel - (slide.querySelector(".explorer") ? 720 : 700);
    for (const [side, excess] of Object.entries({ left, top, right, bottom }))
      if (excess > 1) fault(`${Math.round(excess)}px too much at the ${side}`);
    for (const block of slide.querySelectorAll("pre, div.math, .stage"))
      if (isShown(block) && block.scrollWidth > block.clientWidth + 2) fault(`a ${block.className || block.localName} is too wide`);
    for (const stage of slide.querySelectorAll(".stage"))
      if (stage.scrollHeight > stage.clientHeight + 2) fault("the interactive figure is cut");

    for (const image of [...slide.querySelectorAll("img")].filter(isShown)) {
      const { width, height } = boxOf(image);
      const drawn = Math.min(width, (height * image.naturalWidth) / image.naturalHeight) / pixel;
      const lettering = (16 * drawn) / image.dataset.leastWidth;
      if (!(lettering >= 16)) fault(`the figure's letters are ${lettering.toFixed(1)}px, so it needs more room`);
    }
    for (const formula of slide.querySelectorAll(".math"))
      if (!formula.querySelector("svg") || formula.querySelector('[data-mjx-error], [fill="red"]')) fault("a formula is not typeset");
    for (const figure of slide.querySelectorAll(".explorer"))
      if (!figure.querySelector(".panel svg")) fault("the interactive figure is not drawn");
  }
  return [...faults];
}
