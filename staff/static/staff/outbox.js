// Keyed rows wait here, and in the browser's storage, until the server has answered for them.
// They go one at a time and in order. Each has its own key, so sending one again does no harm.
const RETRY_MS = 2000;
const PATIENCE_MS = 30000;
const MOST_FAULTS = 3;

// crypto.randomUUID needs HTTPS, which an office's own network may lack.
function newKey() {
  const hex = [...crypto.getRandomValues(new Uint8Array(16))].map((n) => n.toString(16).padStart(2, "0")).join("");
  return hex.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

// A typist looks at the paper, so a row that needs her is heard.
let speaker;
function beep() {
  speaker ??= new AudioContext();
  const tone = new OscillatorNode(speaker, { frequency: 440 });
  tone.connect(new GainNode(speaker, { gain: 0.1 })).connect(speaker.destination);
  tone.start();
  tone.stop(speaker.currentTime + 0.15);
}

// The part that both grids share. A grid adds `fields(row)`, and `answered(row, answer)`.
function outbox(kind, setup) {
  const prefix = `standpipe:${kind}:${setup.user}:row:`;
  let sending = false;
  let faults = 0;
  return {
    unsaved: [],
    // "offline" or "signedOut", while rows can't be sent.
    trouble: "",
    unstored: false,
    said: "",
    signedInAs: setup.name,

    openOutbox() {
      const stored = Object.keys(localStorage).filter((name) => name.startsWith(prefix));
      this.unsaved = stored.map((name) => JSON.parse(localStorage[name])).sort((a, b) => a.order - b.order);
      addEventListener("beforeunload", (event) => this.waiting().length && event.preventDefault());
      // Another tab has dealt with it.
      addEventListener("storage", (event) => {
        if (event.newValue === null) this.unsaved = this.unsaved.filter((row) => prefix + row.key !== event.key);
      });
      setInterval(() => this.send(), RETRY_MS);
      this.send();
    },
    waiting() {
      return this.unsaved.filter((row) => !row.problem);
    },
    refused() {
      return this.unsaved.filter((row) => row.problem);
    },
    enqueue(row) {
      const order = Math.max(Date.now(), ...this.unsaved.map((other) => other.order + 1));
      this.unsaved.push({ ...row, key: newKey(), order, problem: "", confirmed: "" });
      this.store(this.unsaved.at(-1));
      this.send();
    },
    sendAgain(row) {
      row.problem = "";
      this.store(row);
      this.send();
    },
    store(row) {
      try {
        localStorage[prefix + row.key] = JSON.stringify(row);
      } catch {
        this.unstored = true;
      }
    },
    forget(row) {
      this.unsaved = this.unsaved.filter((other) => other.key !== row.key);
      localStorage.removeItem(prefix + row.key);
    },

    async send() {
      if (sending) return;
      sending = true;
      try {
        for (let row; (row = this.waiting()[0]); ) {
          const answer = await this.post(row);
          if (answer.trouble && !this.trouble) beep();
          this.trouble = answer.trouble ?? "";
          if (this.trouble) return;
          if (answer.problem) this.store(Object.assign(row, { problem: answer.problem, confirmed: answer.confirmed ?? "" }));
          else this.forget(row);
          this.answered(row, answer);
        }
        this.trouble = "";
      } finally {
        sending = false;
      }
    },
    async post(row) {
      const body = new URLSearchParams([...this.fields(row), ["once", row.key], ["user", setup.user], ["confirmed", row.confirmed]]);
      // Read each time, because signing in again changes it.
      const headers = { "X-CSRFToken": document.cookie.match(/(?:^|; )csrftoken=([^;]*)/)?.[1] ?? "" };
      try {
        const response = await fetch(row.url, { method: "POST", body, headers, signal: AbortSignal.timeout(PATIENCE_MS) });
        if (response.ok && response.headers.get("Content-Type") === "application/json") {
          const answer = await response.json();
          faults = 0;
          return answer.signedOut ? { trouble: "signedOut" } : answer;
        }
        if (response.status === 403 || (response.ok && response.redirected)) return { trouble: "signedOut" };
        // One row that the server can't take must not hold up those behind it.
        if (response.status <= 500 && ++faults >= MOST_FAULTS) {
          faults = 0;
          return { problem: `The server could not take it (error ${response.status}). Key it again.` };
        }
      } catch {
        // It may or may not have arrived.
      }
      return { trouble: "offline" };
    },
  };
}
