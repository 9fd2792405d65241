// Controls and SVG charts for the interactive figures. A plain script, because a page that is
// opened from disk may not load modules.
"use strict";

window.exploreKit = (() => {
  function build(node, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.append(...children);
    return node;
  }
  const html = (tag, attributes = {}, ...children) =>
    build(document.createElement(tag), attributes, children);
  const svg = (tag, attributes = {}, ...children) =>
    build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

  // A look is {colour, dashes, label}. Without a colour it follows the theme, by its `tone`.
  const ink = (look) =>
    look.colour ? { class: "ink", style: `--ink: ${look.colour}` } : { class: look.tone ?? "" };
  const stroke = (look) => ({
    ...ink(look),
    fill: "none",
    stroke: "currentColor",
    "stroke-width": look.width ?? 2,
    "stroke-dasharray": look.dashes || "none",
  });
  const fill = (look) => ({ ...ink(look), fill: "currentColor" });
  const dot = (cx, cy, r, look) =>
    svg("circle", {
      cx,
      cy,
      r,
      ...stroke({ ...look, dashes: "", width: 1.5 }),
      fill: look.hollow ? "none" : "currentColor",
    });

  function swatch(look) {
    if (look.shape === "dot") return dot(14, 7, 4, look);
    if (look.shape === "tick") return svg("path", { d: "M14,1v12", ...stroke(look) });
    if (look.shape === "block") return svg("rect", { x: 4, width: 20, height: 14, ...fill(look) });
    return svg("path", { d: "M0,7H28", ...stroke(look) });
  }

  // Round tick values from 0, the last of them at or above `largest`.
  function ticksTo(largest) {
    const unit = 10 ** Math.floor(Math.log10(largest / 5));
    const step = unit * [1, 2, 5, 10].find((multiple) => 5 * multiple * unit >= largest * 0.999);
    const steps = Math.ceil(largest / step - 1e-9);
    return Array.from({ length: steps + 1 }, (_, i) => Number((i * step).toPrecision(6)));
  }

  // Axes that span their ticks. One unit of the drawing is one pixel, so text never shrinks.
  class Chart {
    constructor(panel, { title, alt, xLabel, xTicks, yTicks, height = 220, below = 0 }) {
      const width = Math.max(panel.clientWidth, 200);
      const heading = html("div", { class: "panel-title" }, title);
      if (panel.closest(".magnified")) {
        panel.replaceChildren(heading);
        height = panel.clientHeight - heading.offsetHeight;
      } else height = Math.min(height, Math.max(innerHeight - 110, 200)); // a phone on its side
      [this.left, this.right, this.top] = [38, width - 16, 10];
      this.bottom = height - below - 40;
      const scale = (ticks, from, to) => (value) =>
        from + ((value - ticks[0]) / (ticks.at(-1) - ticks[0])) * (to - from);
      this.x = scale(xTicks, this.left, this.right);
      this.y = scale(yTicks, this.bottom, this.top);
      this.node = svg("svg", { role: "img", "aria-label": alt, height });
      for (const tick of yTicks) {
        this.add("path", { d: `M${this.left},${this.y(tick)}H${this.right}`, class: "grid" });
        this.text(this.left - 6, this.y(tick) + 4, tick, "end");
      }
      for (const tick of xTicks) this.text(this.x(tick), this.bottom + 17, tick, "middle");
      this.text((this.left + this.right) / 2, this.bottom + 34, xLabel, "middle");
      panel.replaceChildren(heading, this.node);
    }

    add(tag, attributes, ...children) {
      this.node.append(svg(tag, attributes, ...children));
    }

    text(x, y, words, anchor = "start") {
      this.add("text", { x, y, "text-anchor": anchor }, String(words).replace(/^-/, "−"));
    }

    trace(points) {
      const pixels = points.map(([x, y]) => `${this.x(x).toFixed(1)},${this.y(y).toFixed(1)}`);
      return points.length ? `M${pixels.join("L")}` : "";
    }

    line(points, look) {
      this.add("path", { d: this.trace(points), ...stroke(look) });
    }

    area(points, look) {
      this.add("path", { d: `${this.trace(points)}Z`, ...fill(look) });
    }

    dot(x, y, look, radius = 4.5) {
      this.node.append(dot(this.x(x), this.y(y), radius, look));
    }

    across(y, look) {
      this.add("path", { d: `M${this.left},${this.y(y)}H${this.right}`, ...stroke(look) });
    }

    upright(x, look) {
      this.add("path", { d: `M${this.x(x)},${this.top}V${this.bottom}`, ...stroke(look) });
    }
  }

  // On a projector a figure is laid out on this many pixels, and then magnified to fill the screen.
  const STAGE = { width: 760, height: 427 };
  const STAGE_SIZE = `width: ${STAGE.width}px; height: ${STAGE.height}px`;

  // One figure: controls, panels, a key, a readout that is spoken as it changes, and a caption.
  // The page's address may give its state, as in explore.html?guess.up=0.5&guess.hide=1.
  // On a slide the attribute data-slide gives it, and the figure is laid out as on a projector.
  class Explorer {
    constructor(name, layout = "") {
      this.root = document.getElementById(`explore-${name}`);
      this.controls = html("div", { class: "controls" });
      this.panels = html("div", { class: `panels ${layout}` });
      this.legend = html("div", { class: "key" });
      this.readout = html("div", { class: "readout", role: "status" });
      this.design = html("p", { class: "design" });
      this.actions = html("div", { class: "actions" });
      const parts = [this.actions, this.controls, this.panels, this.legend, this.readout, this.design];
      this.stage = html("div", { class: "stage" }, ...parts);
      this.root.replaceChildren(this.stage);
      this.name = name;
      this.state = {};
    }

    // Where the address puts a control, among its values as they are written there.
    placeAsked(key, written, otherwise) {
      const asked = new URLSearchParams(this.root.dataset.slide ?? location.search).get(`${this.name}.${key}`);
      const place = written.findIndex((value) => asked && (value === asked || value === +asked));
      return place < 0 ? otherwise : place;
    }

    button(words, act) {
      const button = this.actions.appendChild(html("button", { type: "button" }, words));
      button.addEventListener("click", act);
      return button;
    }

    // A button that hides the answer, so that a class can predict it. `value` is 1 while hidden.
    curtain(answer) {
      const control = (this.state.hide = { value: this.placeAsked("hide", [0, 1], 0) });
      const words = () => `${control.value ? "Reveal" : "Hide"} ${answer}`;
      const button = this.button(words(), () => {
        control.value = 1 - control.value;
        button.textContent = words();
        this.draw();
      });
      return control;
    }

    // Where the browser allows no full screen, as on some phones, the figure fills the window.
    offerFullScreen() {
      const isOn = () => this.root.classList.contains("presenting");
      const fit = () => {
        const zoom = Math.min(innerWidth / STAGE.width, innerHeight / STAGE.height);
        const magnified = isOn() && zoom >= 1; // a smaller screen keeps the page's layout, and scrolls
        this.root.classList.toggle("magnified", magnified);
        this.stage.style.cssText = magnified ? `${STAGE_SIZE}; zoom: ${zoom}` : "";
        this.draw();
      };
      const turn = (on) => {
        this.root.classList.toggle("presenting", on);
        button.textContent = on ? "Leave" : "Full screen";
        if (on) this.root.requestFullscreen?.().catch(() => {});
        else if (document.fullscreenElement) document.exitFullscreen();
        fit();
      };
      const button = this.button("Full screen", () => turn(!isOn()));
      addEventListener("resize", () => isOn() && fit());
      addEventListener("keydown", ({ key }) => key === "Escape" && isOn() && turn(false));
      this.root.addEventListener("fullscreenchange", () => document.fullscreenElement || turn(false));
    }

    // A slider over a list of values. `index` and `value` say where it stands.
    slider(key, label, values, start, format = String) {
      const id = `${this.root.id}-${this.controls.childElementCount}`;
      const input = html("input", { id, type: "range", min: 0, step: 1, autocomplete: "off" });
      const shown = html("strong", { "aria-hidden": "true" });
      const control = (this.state[key] = {
        offer(choices) {
          values = choices;
          input.max = values.length - 1;
          update();
        },
      });
      function update() {
        control.index = Number(input.value);
        control.value = values[control.index];
        shown.textContent = format(control.value);
        input.setAttribute("aria-valuetext", shown.textContent);
      }
      input.max = values.length - 1;
      input.value = this.placeAsked(key, values, values.indexOf(start));
      input.addEventListener("input", update);
      update();
      const caption = html("label", { for: id }, html("span", {}, label), shown);
      this.controls.append(html("div", { class: "slider" }, caption, input));
      return control;
    }

    // Radio buttons, from [value, label] pairs. The first is the default.
    choice(key, label, options) {
      const name = `${this.root.id}-${this.controls.childElementCount}`;
      const values = options.map(([value]) => value);
      const control = (this.state[key] = { value: values[this.placeAsked(key, values, 0)] });
      const buttons = options.map(([value, words]) => {
        const input = html("input", { type: "radio", name, autocomplete: "off" });
        input.checked = value === control.value;
        input.addEventListener("input", () => (control.value = value));
        return html("label", {}, input, words);
      });
      this.controls.append(html("fieldset", {}, html("legend", {}, label), ...buttons));
      return control;
    }

    panel(kind = "") {
      return this.panels.appendChild(html("div", { class: `panel ${kind}` }));
    }

    key(looks) {
      const box = { width: 28, height: 14, "aria-hidden": "true" };
      const entry = (look) => html("span", {}, svg("svg", box, swatch(look)), look.label);
      this.legend.replaceChildren(...looks.map(entry));
    }

    // A sentence, and perhaps a table whose first row and column are its headings.
    say(sentence, [headings, ...rows] = []) {
      const parts = [html("p", {}, sentence)];
      if (headings) {
        const head = html("tr", {}, ...headings.map((text) => html("th", { scope: "col" }, text)));
        const row = ([name, ...cells]) =>
          html("tr", {}, html("th", { scope: "row" }, name), ...cells.map((c) => html("td", {}, c)));
        parts.push(html("table", {}, html("thead", {}, head), html("tbody", {}, ...rows.map(row))));
      }
      const text = parts.map((part) => part.textContent).join("");
      if (text !== this.readout.textContent) this.readout.replaceChildren(...parts);
    }

    // Draw now, after every input, and when the width changes. On a projector `brief` is the caption.
    run(caption, brief, draw) {
      this.design.textContent = caption;
      this.legend.append(html("span", { class: "brief" }, brief));
      if ("slide" in this.root.dataset) {
        this.root.classList.add("magnified");
        this.stage.style.cssText = STAGE_SIZE;
      } else this.offerFullScreen();
      const link = this.actions.appendChild(html("a", {}, "Link to this view"));
      this.draw = () => {
        draw();
        const state = Object.entries(this.state).map(([key, { value }]) => `${this.name}.${key}=${value}`);
        link.href = `?${state.join("&")}#${this.root.id}`;
      };
      this.controls.addEventListener("input", this.draw);
      this.draw();
      let width = this.panels.clientWidth;
      new ResizeObserver(() => {
        if (this.panels.clientWidth !== width) requestAnimationFrame(this.draw);
        width = this.panels.clientWidth;
      }).observe(this.panels);
    }
  }

  return { Chart, Explorer, fill, html, stroke, svg, ticksTo };
})();
