// The route grid. Only a key moves the cursor, and no answer from the server writes into a box that is being typed in.
document.addEventListener("alpine:init", () => {
  Alpine.data("keyReads", () => {
    const setup = JSON.parse(document.getElementById("keying-setup").textContent);
    const box = (index) => document.getElementById(`reading-${index}`);
    const places = new Map(setup.rows.map((row, index) => [row.url, index]));
    return {
      ...outbox("reads", setup),
      // `keyed` is what she last left in the box, and `state` is "", "waiting" or "refused".
      rows: setup.rows.map((row) => ({ ...row, keyed: row.saved, state: "", problem: "" })),
      at: 0,

      init() {
        this.openOutbox();
        for (const sent of this.unsaved.filter((one) => places.has(one.url))) {
          const state = sent.problem ? "refused" : "waiting";
          Object.assign(this.rows[places.get(sent.url)], { keyed: sent.reading, state, problem: sent.problem });
        }
        this.$nextTick(() => {
          this.rows.forEach((row, index) => (box(index).value = row.keyed));
          this.go(Math.max(setup.start, this.rows.findLastIndex((row) => row.state) + 1));
        });
      },
      go(index) {
        const next = box(Math.max(index, 0)) ?? this.$refs.onward;
        next.focus({ preventScroll: true });
        next.select?.();
        next.scrollIntoView({ block: "center" });
      },
      pressed(event, index) {
        const step = { Enter: event.shiftKey ? -1 : 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
        if (step) {
          if (event.key === "Enter" && event.repeat) return;
          this.save(index, event.key === "Enter");
          this.go(index + step);
        } else if (event.key === "Escape") this.putBack(index);
        else if (event.key === "/") this.$refs.find.focus();
        else return;
        event.preventDefault();
      },
      // A change of window is no reason to save half a reading.
      left(index) {
        if (document.hasFocus()) this.save(index, false);
      },
      save(index, entered) {
        const row = this.rows[index];
        const reading = box(index).value.trim();
        const sure = entered && reading === row.keyed && row.state === "refused";
        // Rubbing out one register of a compound meter takes the other's reading too.
        const isGone = entered && reading && !row.saved && !row.state;
        if (reading === row.keyed && !sure && !isGone) return;
        this.dropRefused(row);
        Object.assign(row, { keyed: reading, state: "waiting", problem: "" });
        this.enqueue({ url: row.url, reading, sure, meter: row.meter, sheet: location.pathname + location.search });
      },
      putBack(index) {
        const row = this.rows[index];
        if (row.state === "refused" && box(index).value.trim() === row.keyed) {
          this.dropRefused(row);
          Object.assign(row, { keyed: row.saved, state: "", problem: "" });
        }
        box(index).value = row.keyed;
        box(index).select();
      },
      dropRefused(row) {
        for (const sent of this.refused()) if (sent.url === row.url) this.forget(sent);
      },
      fields: (sent) => [["reading", sent.reading], ["sure", sent.sure]],
      answered(sent, answer) {
        if (sent.problem && this.waiting().some((later) => later.url === sent.url)) this.forget(sent);
        for (const fresh of answer.rows ?? []) if (places.has(fresh.url)) Object.assign(this.rows[places.get(fresh.url)], fresh);
        for (const url of new Set([sent.url, ...(answer.rows ?? []).map((fresh) => fresh.url)])) this.settle(url);
        const row = this.rows[places.get(sent.url)];
        if (sent.problem || row?.held) beep();
        const outcome = row && [row.use || (row.saved ? "saved" : "removed"), row.mark].filter(Boolean).join(", ");
        this.said = `Meter ${sent.meter}: ${sent.problem ? `not saved. ${sent.problem}` : outcome ?? "saved"}`;
      },
      settle(url) {
        const index = places.get(url);
        const [row, open] = [this.rows[index], this.unsaved.findLast((sent) => sent.url === url)];
        if (!row) return;
        Object.assign(row, { state: open ? (open.problem ? "refused" : "waiting") : "", problem: open?.problem ?? "" });
        const input = box(index);
        if (!open && input !== document.activeElement && input.value.trim() === row.keyed) input.value = row.keyed = row.saved;
      },

      needsALook: (row) => row.state === "refused" || (!row.state && Boolean(row.mark)),
      count(test) {
        return this.rows.filter(test).length;
      },
      strays() {
        return this.refused().filter((sent) => !places.has(sent.url));
      },
      seek(test) {
        const order = this.rows.map((_, n) => (this.at + 1 + n) % this.rows.length);
        const found = order.find((index) => test(this.rows[index]));
        if (found !== undefined) this.go(found);
        return found !== undefined;
      },
      nextToLookAt() {
        this.seek((row) => row.state === "refused") || this.seek(this.needsALook);
      },
      find(text) {
        const words = text.trim().toLowerCase();
        const found =
          this.seek((row) => [row.meter, row.who.split(" ")[0]].some((number) => number.toLowerCase() === words)) ||
          this.seek((row) => `${row.meter} ${row.who} ${row.address}`.toLowerCase().includes(words));
        if (found) return;
        this.said = `Nothing here matches “${text}”.`;
        beep();
      },
    };
  });
});
