// The line to the server. One request is under way at a time, and what piles up behind it is merged,
// so the server always hears the newest wish and never a backlog.

const waiting = [];
const listeners = [];
let model = null;
let number = 0;
let underWay = null;

export function send(request) {
  const last = waiting.at(-1);
  if (last?.type === request.type && merge(last, request)) return;
  waiting.push(request);
  announce();
  sendNext();
}

export const edit = (changes, dragging = false) => send({ type: "edit", changes, dragging });

// Calls `listener` with each message's `part`, if it has one, in the order of registration.
export function listen(part, listener) {
  listeners.push([part, listener]);
}

export const isIdle = () => underWay === null && waiting.length === 0;

// Whether the server has yet to answer a change to this setting, so that its value is out of date.
export const isPending = (name) => [underWay, ...waiting].some((request) => name in (request?.changes ?? {}));

export async function connect() {
  model = await window.boombustConnection;
  model.on("msg:custom", (packet) => receive(unpacked(packet)));
  sendNext();
}

function merge(last, request) {
  if (request.type === "edit") {
    // Only a moving slider's earlier values are disposable; one bad typed value must not sink another.
    if (Object.keys(last.changes).join() !== Object.keys(request.changes).join()) return false;
  } else if (request.type === "drag" && last.tile === request.tile) {
    request = { x: last.x + request.x, y: last.y + request.y };
  } else if (!["screen", "open", "read"].includes(request.type) || last.apply) {
    return false;
  }
  return Object.assign(last, request);
}

function sendNext() {
  if (model === null || underWay !== null || waiting.length === 0) return;
  underWay = { ...waiting.shift(), number: ++number };
  model.send_msg(underWay);
}

// See app/page/wire.py.
function unpacked(bytes) {
  const length = new DataView(bytes).getUint32(0, true);
  return JSON.parse(new TextDecoder().decode(new Uint8Array(bytes, 8, length)), (_, value) => {
    if (!value?.$array) return value;
    const { offset, shape } = value;
    const Kind = value.$array === "uint8" ? Uint8Array : Float64Array;
    const array = new Kind(bytes, 8 + length + offset, shape.reduce((a, b) => a * b, 1));
    return shape.length > 1 ? Object.assign(array, { shape }) : array;
  });
}

function receive(message) {
  const answered = message.number === underWay?.number ? underWay : null;
  if (answered) underWay = null;
  try {
    for (const [part, listener] of listeners) {
      if (part in message) listener(message[part], answered);
    }
  } finally {
    sendNext();
    announce();
  }
}

function announce() {
  document.dispatchEvent(new Event("boombust:activity"));
}
