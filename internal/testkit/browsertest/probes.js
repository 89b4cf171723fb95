// Each probe looks at the page once. It answers with a value, or says what it
// is still waiting for. The file is one expression, evaluated for every call.
(() => {
  /** @param {unknown} [value] */
  const ready = (value) => ({ value });
  /** @param {string} waiting */
  const notYet = (waiting) => ({ waiting });
  /** @param {string} text */
  const squeeze = (text) => text.replace(/\s+/g, " ").trim();
  /** @param {Element} element */
  const textOf = (element) => squeeze(element instanceof HTMLElement ? element.innerText : (element.textContent ?? ""));
  const nextFrame = () => new Promise(requestAnimationFrame);

  /** @param {Element} element */
  function isVisible(element) {
    const box = element.getBoundingClientRect();
    return box.width > 0 && box.height > 0 && element.checkVisibility({ visibilityProperty: true });
  }

  /** @param {string} css */
  const firstVisible = (css, text = "") =>
    [...document.querySelectorAll(css)].find((element) => isVisible(element) && textOf(element).includes(squeeze(text)));

  /** @param {string} css */
  const absent = (css) => notYet(`${document.querySelectorAll(css).length} elements match the selector, and none will do`);

  /** @param {Element} element */
  function centreOf(element) {
    // The middle of a link that wraps may lie between its lines.
    const box = [...element.getClientRects()].find((part) => part.width > 0 && part.height > 0) ?? element.getBoundingClientRect();
    return {
      x: (Math.max(box.left, 0) + Math.min(box.right, innerWidth)) / 2,
      y: (Math.max(box.top, 0) + Math.min(box.bottom, innerHeight)) / 2,
    };
  }

  /** @param {Element} element @param {EventTarget | null} hit */
  const reaches = (element, hit) => hit instanceof Element && (element.contains(hit) || hit.closest("label")?.control === element);

  /** @param {Element} element */
  function obstacleTo(element) {
    const { x, y } = centreOf(element);
    const hit = document.elementFromPoint(x, y);
    if (reaches(element, hit)) return "";
    return hit ? `it is covered by ${hit.outerHTML.slice(0, 120)}` : "it is out of view";
  }

  /** @type {{aim?: AbortController}} */
  const pointer = Reflect.get(window, "browsertest") ?? {};
  Reflect.set(window, "browsertest", pointer);

  /**
   * The page can change between this probe and the press. Until a click reaches the element, the mouse reaches nothing else.
   * @param {Element} element
   */
  function aimAt(element) {
    pointer.aim?.abort();
    const aim = (pointer.aim = new AbortController());
    /** @param {Event} event */
    const judge = (event) => {
      if (!event.isTrusted) return;
      if (!reaches(element, event.target)) {
        event.preventDefault();
        event.stopImmediatePropagation();
      } else if (event.type === "click") aim.abort();
    };
    for (const type of ["pointerdown", "mousedown", "pointerup", "mouseup", "click", "dblclick"]) addEventListener(type, judge, { capture: true, signal: aim.signal });
  }

  const busy = () => document.querySelector(".htmx-request, form[aria-busy]") && notYet("a request is under way");

  /** @param {HTMLInputElement | HTMLSelectElement} field @param {string} value */
  function pick(field, value) {
    field.focus();
    field.value = value;
    for (const type of ["input", "change"]) field.dispatchEvent(new Event(type, { bubbles: true }));
  }

  // What keys mean in these depends on the locale.
  const pickerTypes = ["date", "datetime-local", "time", "month", "week", "color", "range"];

  return {
    loaded: () => ready(),
    idle: () => busy() ?? ready(),
    clicked: () => ready(pointer.aim?.signal.aborted ?? true),
    url: () => ready(location.href),
    origin: () => ready(String(performance.timeOrigin)),

    /** @param {string} origin */
    replaced: (origin) => (String(performance.timeOrigin) === origin ? notYet("the old page is still there") : ready()),

    /** @param {string} part */
    urlHas: (part) => (location.href.includes(part) ? ready() : notYet("the URL is another")),

    /** @param {string} css */
    count: (css) => ready(document.querySelectorAll(css).length),

    /** @param {string} css */
    present: (css) => (document.querySelector(css) ? ready() : absent(css)),

    /** @param {string} css */
    gone: (css) => (firstVisible(css) ? notYet("it is still visible") : ready()),

    /** @param {string} css @param {string} [containing] */
    text(css, containing) {
      const element = firstVisible(css, containing);
      return element ? ready(textOf(element)) : absent(css);
    },

    /** @param {string} css */
    value(css) {
      const element = firstVisible(css) ?? document.querySelector(css);
      return element && "value" in element ? ready(String(element.value)) : absent(css);
    },

    /** @param {string} css @param {string} name */
    attribute(css, name) {
      const value = document.querySelector(css)?.getAttribute(name);
      return typeof value === "string" ? ready(value) : absent(css);
    },

    /** @param {string} css @param {string} [containing] */
    async clickPoint(css, containing) {
      const element = firstVisible(css, containing);
      if (!element) return absent(css);
      if (element.matches(":disabled")) return notYet("it is disabled");
      if (obstacleTo(element)) element.scrollIntoView({ block: "center", inline: "center", behavior: "instant" });
      await nextFrame();
      const before = centreOf(element);
      await nextFrame();
      const point = centreOf(element);
      if (!element.isConnected || point.x !== before.x || point.y !== before.y) return notYet("it is moving");
      const obstacle = obstacleTo(element);
      if (obstacle) return notYet(obstacle);
      const waiting = busy();
      if (!waiting) aimAt(element);
      return waiting ?? ready(point);
    },

    /** Answers whether the text has yet to be typed. @param {string} css @param {string} text */
    beginTyping(css, text) {
      const waiting = busy();
      if (waiting) return waiting;
      const field = firstVisible(css);
      if (!(field instanceof HTMLElement)) return absent(css);
      if (!field.matches(":read-write, input[type=color], input[type=range]")) return notYet("it is not editable");
      field.focus();
      if (document.activeElement !== field) return notYet("it does not take the focus");
      if (field instanceof HTMLInputElement && pickerTypes.includes(field.type)) {
        pick(field, text);
        return ready(false);
      }
      if (field instanceof HTMLInputElement || field instanceof HTMLTextAreaElement) field.select();
      else getSelection()?.selectAllChildren(field);
      return ready(true);
    },

    /** @param {string} css @param {string} value */
    select(css, value) {
      const waiting = busy();
      if (waiting) return waiting;
      const field = firstVisible(css);
      if (!(field instanceof HTMLSelectElement)) return absent(css);
      if (field.matches(":disabled")) return notYet("it is disabled");
      const values = [...field.options].filter((option) => !option.disabled).map((option) => option.value);
      if (!values.includes(value)) return notYet(`its options are ${JSON.stringify(values)}`);
      pick(field, value);
      return ready();
    },
  };
})()
