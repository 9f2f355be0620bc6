// The socket to the box. It comes back by itself, and each request gets exactly one answer.

const RETRY_MS = 1000;
const SILENCE_MS = 5000; // the box speaks ten times a second, so this much silence is a dead line

export class Connection {
  #socket = null;
  #timer = 0;
  #asks = 0;
  #why = "disconnected";
  #unanswered = new Map();

  // `on` has state(message), seats(message), audio(firstSample, samples) and lost(why).
  constructor(on) {
    this.on = on;
  }

  open(seat) {
    this.#close();
    const address = new URL(`socket?${new URLSearchParams(seat)}`, location);
    address.protocol = address.protocol.replace("http", "ws");
    const retry = () => {
      this.#close();
      this.#explainLoss();
      this.#timer = setTimeout(() => this.open(seat), RETRY_MS);
    };
    this.#timer = setTimeout(retry, SILENCE_MS);
    this.#socket = new WebSocket(address);
    this.#socket.binaryType = "arraybuffer";
    this.#socket.onclose = retry;
    this.#socket.onmessage = ({ data }) => {
      clearTimeout(this.#timer);
      this.#timer = setTimeout(retry, SILENCE_MS);
      this.#receive(data);
    };
  }

  // Resolves to {outcome, reason}.
  ask(request) {
    if (this.#socket?.readyState !== WebSocket.OPEN) return Promise.resolve({ outcome: "lost" });
    const ask = ++this.#asks;
    this.#socket.send(JSON.stringify({ ...request, ask }));
    return new Promise((resolve) => this.#unanswered.set(ask, resolve));
  }

  // A socket that is refused is not told why, but a plain request is.
  async #explainLoss() {
    this.on.lost(this.#why);
    const response = await fetch(".", { method: "HEAD" }).catch(() => null);
    this.#why = response?.status === 401 ? "revoked" : "disconnected";
  }

  #receive(data) {
    if (data instanceof ArrayBuffer) {
      this.on.audio(new DataView(data).getFloat64(0, true), new Int16Array(data, 8));
      return;
    }
    const message = JSON.parse(data);
    if (message.type === "answer") {
      this.#unanswered.get(message.ask)?.(message);
      this.#unanswered.delete(message.ask);
    } else {
      this.on[message.type](message);
    }
  }

  #close() {
    clearTimeout(this.#timer);
    if (this.#socket) {
      this.#socket.onclose = this.#socket.onmessage = null;
      this.#socket.close();
      this.#socket = null;
    }
    for (const resolve of this.#unanswered.values()) resolve({ outcome: "lost" });
    this.#unanswered.clear();
  }
}
