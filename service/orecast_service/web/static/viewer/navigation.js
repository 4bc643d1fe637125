// Moving about the plot and choosing a block, by pointer and by keyboard.

import { h } from "../dom.js";

const [NEARER, SHIFT, TURN, STILL] = [0.7, 0.15, Math.PI / 12, 4];
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const HELP = "The model. Arrow keys move it, + and - zoom, and in a slice Enter chooses the block in the middle.";
const rounded = (values, digits) => values.map((value) => +value.toFixed(digits));

/** `move` takes a zoom or a camera that is to be drawn, and `keep` one that the pointer has set already. */
export function navigation(plot, { move, keep, choose }) {
  /** What is drawn: whether it is 3D, and the place of a point that Plotly reports. */
  let drawn = null;

  function pose({ scene, xaxis, yaxis } = plot.layout) {
    if (!drawn.isSolid) return { zoom: rounded([...xaxis.range, ...yaxis.range], 4) };
    return { camera: rounded([scene.camera.eye, scene.camera.center].flatMap(({ x, y, z }) => [x, y, z]), 4) };
  }

  function go(scale, [right, up] = [0, 0]) {
    if (!drawn) return;
    const { zoom, camera } = pose();
    if (camera) return move({ camera: rounded(turned(camera, scale, right * TURN, up * TURN), 4) });
    const ends = (low, high, by) => [-0.5, 0.5].map((side) => (low + high) / 2 + (side * scale + by * SHIFT) * (high - low));
    move({ zoom: rounded([...ends(zoom[0], zoom[1], right), ...ends(zoom[2], zoom[3], up)], 4) });
  }

  const fit = () => drawn && move(drawn.isSolid ? { camera: null } : { zoom: null });

  function pick(point) {
    const place = drawn.placeOf(point);
    if (place) choose(rounded(place, 6));
  }

  function pickTheMiddle() {
    const { zoom } = drawn ? pose() : {};
    if (zoom) pick({ x: (zoom[0] + zoom[1]) / 2, y: (zoom[2] + zoom[3]) / 2 });
  }

  Object.assign(plot, { tabIndex: 0, role: "application", ariaLabel: HELP });
  plot.onkeydown = (event) => {
    const keys = { "+": () => go(NEARER), "=": () => go(NEARER), "-": () => go(1 / NEARER), Enter: pickTheMiddle };
    const act = event.key in ARROWS ? () => go(1, ARROWS[event.key]) : keys[event.key];
    if (!act || event.target !== plot || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act();
  };

  const pointAt = clicksInSpace(plot, (point) => drawn?.isSolid && pick(point));
  const handlers = {
    plotly_hover: pointAt,
    plotly_click: (event) => (drawn.isSolid ? pointAt(event) : pick(event.points[0])),
    plotly_relayout: (keys) => {
      if (drawn.isSolid && keys["scene.camera"]) keep(drawn.state, pose({ scene: { camera: keys["scene.camera"] } }));
      if (!drawn.isSolid && Object.keys(keys).some((key) => key.includes("axis.range"))) keep(drawn.state, pose());
    },
  };

  /** After each drawing, and with null when the plot is emptied. */
  function attach(given) {
    drawn = given;
    for (const [name, handler] of given ? Object.entries(handlers) : []) {
      plot.removeAllListeners(name);
      plot.on(name, handler);
    }
  }

  const button = (title, sign, onclick) => h("button", { "aria-label": title, title, onclick }, sign);
  const element = h("div.choices.zooming", {}, button("Zoom in", "+", () => go(NEARER)), button("Zoom out", "−", () => go(1 / NEARER)), button("Fit the model", "Fit", fit));
  return { element, attach };
}

/**
 * In 3D Plotly reports a click for as long as a button is down, so a drag would choose blocks. Here a click is a press
 * that ends where it began. Gives the listener for what Plotly finds under the pointer, which may come after the press.
 */
function clicksInSpace(plot, click) {
  let [pointer, pressed, pointed, isClicked] = [[0, 0], null, null, false];
  const gap = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);
  const listen = (name, listener) => plot.addEventListener(name, listener, { capture: true, passive: true });
  const forget = () => ([pointed, isClicked] = [null, false]);

  function follow({ clientX, clientY }) {
    if (gap(pointer, [clientX, clientY]) > 0) forget();
    pointer = [clientX, clientY];
    if (pressed && gap(pressed, pointer) > STILL) pressed = null;
  }

  function settle() {
    if (!isClicked || !pointed) return;
    isClicked = false;
    click(pointed);
  }

  listen("wheel", forget);
  listen("keydown", forget);
  listen("pointermove", follow);
  listen("pointerdown", (event) => {
    follow(event);
    pressed = event.button === 0 && event.target.tagName === "CANVAS" ? pointer : null;
  });
  listen("pointerup", () => {
    [isClicked, pressed] = [Boolean(pressed), null];
    settle();
  });
  return ({ points }) => {
    [pointed] = points;
    settle();
  };
}

/** A camera is its eye, and then the place that it looks at. */
function turned(camera, scale, round, up) {
  const centre = camera.slice(3);
  const [x, y, z] = centre.map((each, axis) => camera[axis] - each);
  const [distance, heading] = [scale * Math.hypot(x, y, z), Math.atan2(y, x) + round];
  const height = Math.min(Math.max(Math.atan2(z, Math.hypot(x, y)) + up, -1.5), 1.5);
  const eye = [Math.cos(height) * Math.cos(heading), Math.cos(height) * Math.sin(heading), Math.sin(height)];
  return [...eye.map((each, axis) => centre[axis] + distance * each), ...centre];
}
