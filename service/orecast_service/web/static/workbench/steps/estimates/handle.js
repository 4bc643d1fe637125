// A point of a picture that the pointer or the arrow keys move.

import { html, useRef } from "../../kit.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
const SLACK = 3;

/**
 * `moved(x, y)` and `nudged(right, up)` return the model that results. `moved` is that of the moment when the handle was taken,
 * and gets null for a coordinate along which the pointer has not moved, so that dragging a range leaves the sill alone.
 * `editor.show` gets each model on the way, and `editor.write` the last. Escape gives the drag up, and Shift makes larger steps.
 */
export function Handle({ x, y, label, text, value, mark, editor, moved, nudged }) {
  const held = useRef();
  const pointOf = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(event.currentTarget.ownerSVGElement.getScreenCTM().inverse());

  function take(event) {
    if (event.button) return;
    event.currentTarget.setPointerCapture(event.pointerId);
    held.current = { from: pointOf(event), x, y, moved };
  }

  function move(event) {
    const own = held.current;
    if (!own) return;
    const [right, down] = ["x", "y"].map((axis) => pointOf(event)[axis] - own.from[axis]);
    own.isAcross ||= Math.abs(right) > SLACK;
    own.isUpright ||= Math.abs(down) > SLACK;
    if (own.isAcross || own.isUpright) editor.show((own.model = own.moved(own.isAcross ? own.x + right : null, own.isUpright ? own.y + down : null)));
  }

  function end(isKept) {
    const model = held.current?.model;
    held.current = null;
    if (model && isKept) editor.write(model);
    editor.show(null);
  }

  function press(event) {
    if (event.key === "Escape") end(false);
    if (!ARROWS[event.key] || held.current) return;
    event.preventDefault();
    editor.write(nudged(...ARROWS[event.key].map((each) => each * (event.shiftKey ? 5 : 1))));
  }

  const events = editor.isLocked ? {} : { onPointerDown: take, onPointerMove: move, onPointerUp: () => end(true), onPointerCancel: () => end(false), onKeyDown: press };
  return html`<g class="handle" transform="translate(${x} ${y})" role="slider" tabindex="0" aria-label=${label} aria-valuenow=${value} aria-valuetext=${text}
    aria-disabled=${editor.isLocked} ...${events}>
    <title>${label}: ${text}</title><circle class="reach" r="15" /><circle r="7.5" /><text dy="3.5">${mark}</text>
  </g>`;
}
