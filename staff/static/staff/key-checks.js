// The stack of checks. The same keys do the same thing however slow the server is: only a key moves the cursor,
// and the amount due is shown behind the box, never written into it.
document.addEventListener("alpine:init", () => {
  Alpine.data("keyChecks", () => {
    const setup = JSON.parse(document.getElementById("keying-setup").textContent);
    const kept = (name, value) => Alpine.$persist(value).as(`standpipe:checks:${setup.user}:${name}`);
    const blank = () => ({ account: "", amount: "", number: "", method: "check", parts: [], rest: [], replaces: [], on: "" });
    const newStack = (today, batch, after) => ({ today, batch, after, tape: "", count: "", on: today });
    const money = new Intl.NumberFormat("en-US", { style: "currency", currency: "USD" });
    // Only for showing sums. What is saved is read by the server.
    const cents = (text) => (/^\$?(\d[\d,]*\.?\d{0,2}|\.\d\d?)$/.test(text.trim()) ? Math.round(text.replace(/[$,]/g, "") * 100) : NaN);
    const orders = {};
    let lookups = 0;
    return {
      ...outbox("checks", setup),
      checks: setup.checks,
      batch: setup.batch,
      stack: kept("stack", newStack(setup.today, null, 0)),
      // The check in hand. `parts` are its accounts so far, and `rest` those still to go over when it is being changed.
      entry: kept("entry", blank()),
      setAside: kept("setAside", null),
      found: null,
      notes: {},
      voiding: "",

      init() {
        this.keepUp(setup);
        this.openOutbox();
        this.lookUp();
        this.$nextTick(() => this.go("account"));
      },
      // A stack ends with its day, or with its batch.
      keepUp({ today, batch, checks }) {
        Object.assign(this, { batch, checks });
        if (this.stack.today !== today || (this.stack.batch && this.stack.batch !== batch?.id)) this.stack = newStack(today, null, 0);
        this.stack.batch = batch?.id ?? null;
      },
      go(name) {
        const input = this.$refs[name];
        // Alpine would fill it in a moment later, and so undo the selection.
        input.value = this.entry[name];
        input.focus();
        input.select();
      },

      async lookUp() {
        const typed = this.entry.account.trim();
        if (typed && this.found?.typed === typed && !this.found.unknown) return;
        const mine = ++lookups;
        this.found = typed ? { typed } : null;
        if (!typed) return;
        let answer = { unknown: true, note: "The name can't be looked up just now. Type the amount from the check." };
        try {
          answer = await (await fetch(`${setup.findUrl}?${new URLSearchParams({ q: typed })}`)).json();
        } catch {
          // The row will say what is wrong when it is sent.
        }
        if (mine !== lookups) return;
        this.found = { typed, ...answer };
        if (answer.problem) beep();
      },
      shown() {
        return this.found?.typed === this.entry.account.trim() ? this.found : {};
      },
      pick(offer) {
        this.entry.account = offer.account;
        this.go("amount");
      },

      pressed(event, name) {
        const { key } = event;
        if (key === "Enter" && event.repeat) return;
        if (key === "Enter" && event.shiftKey) this.go(name === "number" ? "amount" : "account");
        else if (key === "Enter") this.onward(name);
        else if (key === "+" && name !== "account") this.anotherAccount();
        else if (key === "Escape") this.putDown();
        else if ((key === "ArrowDown" || key === "ArrowUp") && name !== "method") this.$root.querySelector("[data-stop]")?.focus();
        else return;
        event.preventDefault();
      },
      onward(name) {
        const { account, parts, rest, number } = this.entry;
        if (!account.trim() && !parts.length) this.go("account");
        else if (name === "account") account.trim() ? this.go("amount") : rest.length ? this.anotherAccount() : this.go("number");
        else if (rest.length) this.anotherAccount();
        else if (name === "amount" || !number.trim()) this.go("number");
        else this.saveCheck();
      },
      // An empty amount is the one that she was shown, or if none had come yet, whatever is due when it is saved.
      takePart() {
        const [account, { name = "", due = "" }] = [this.entry.account.trim(), this.shown()];
        if (account) this.entry.parts.push({ account, name, amount: this.entry.amount.trim() || due });
        const { account: next = "", amount = "" } = this.entry.rest.shift() ?? {};
        Object.assign(this.entry, { account: next, amount });
        this.found = null;
      },
      anotherAccount() {
        this.takePart();
        this.lookUp();
        this.go("account");
      },
      saveCheck() {
        this.takePart();
        const { parts, number, method, replaces, on } = JSON.parse(JSON.stringify(this.entry));
        const check = { parts, number: number.trim(), method, replaces, on: replaces.length ? on : this.stack.on };
        const was = this.checks.find((saved) => saved.key === replaces.at(-1));
        if (!was || String(this.fields({ ...was, replaces })) !== String(this.fields(check))) this.submit(check);
        this.putDown();
      },
      submit(check) {
        for (const row of this.refused()) if (check.replaces.includes(row.key)) this.forget(row);
        this.enqueue({ ...check, url: setup.saveUrl });
      },
      putDown() {
        [this.entry, this.setAside, this.found] = [this.setAside ?? blank(), null, null];
        this.lookUp();
        this.go("account");
      },
      fields: (row) => [
        ...row.parts.flatMap((part) => [["account", part.account], ["amount", part.amount]]),
        ...["number", "method", "on"].map((name) => [name, row[name]]),
        ["replaces", row.replaces.join(" ")],
      ],
      answered(row, answer) {
        if (answer.checks) this.keepUp(answer);
        if (row.problem && this.unsaved.some((later) => later.replaces.includes(row.key))) return this.forget(row);
        if (answer.note) this.notes[row.key] = answer.note;
        if (row.problem) beep();
        const outcome = row.problem ? `is not saved. ${row.problem}` : row.parts.length ? "is saved." : "is voided.";
        this.said = `Check ${row.number} ${outcome} ${answer.note ?? ""}`;
      },

      saved() {
        return this.checks.filter((check) => check.place > this.stack.after);
      },
      // The newest first. A check that is on its way keeps its line, so the cursor stays on it when it is saved.
      lines() {
        const gone = new Set(this.waiting().flatMap((row) => row.replaces));
        const unsaved = this.unsaved.filter((row) => !this.checks.some((check) => check.key === row.key));
        const all = [...this.saved(), ...unsaved].filter((line) => !gone.has(line.key));
        const order = (line) => line.order ?? orders[line.key] ?? 0;
        for (const row of unsaved) orders[row.key] = row.order;
        return all.sort((a, b) => order(a) - order(b)).reverse();
      },
      onLine(event, line) {
        const key = event.key.toLowerCase();
        const stops = [...this.$root.querySelectorAll("[data-stop]")];
        const move = (step) => (stops[stops.indexOf(event.target) + step] ?? (step < 0 ? this.$refs.account : event.target)).focus();
        if (key === "arrowdown" || key === "arrowup") move(key === "arrowdown" ? 1 : -1);
        else if (key === "escape") this.go("account");
        else if (line && key === "delete" && !event.repeat) this.remove(line);
        else if (line?.confirmed && line.problem && key === "y") this.confirm(line);
        // She has gone on to the next check, and this is the first key of its account.
        else if (/^\w$/.test(key) && !event.ctrlKey && !event.metaKey) return this.go("account");
        else return;
        event.preventDefault();
      },
      change(line) {
        if (!line.parts.length) return;
        if (!this.entry.replaces.length && (this.entry.account || this.entry.parts.length)) this.setAside = this.entry;
        const [first, ...rest] = line.parts.map(({ account, amount }) => ({ account, amount }));
        const { number, method, on } = line;
        this.entry = { ...blank(), ...first, rest, number, method, on, replaces: [...(line.replaces ?? []), line.key] };
        this.lookUp();
        this.go("account");
      },
      confirm(line) {
        this.sendAgain(line);
        this.go("account");
      },
      remove(line) {
        if (this.voiding !== line.key) return (this.voiding = line.key);
        const { number, method, on } = line;
        if (line.problem) this.forget(line);
        else this.submit({ parts: [], number, method, on, replaces: [...(line.replaces ?? []), line.key] });
        this.voiding = "";
        this.go("account");
      },
      nextToLookAt() {
        const stops = [...this.$root.querySelectorAll(".refused [data-stop]")];
        stops[(stops.indexOf(document.activeElement) + 1) % stops.length]?.focus();
      },

      dollars: (amount) => money.format(amount / 100),
      spell(text) {
        return text ? (isNaN(cents(text)) ? text : this.dollars(cents(text))) : "Amount due";
      },
      sum(parts) {
        const total = parts.reduce((all, part) => all + cents(part.amount), 0);
        return isNaN(total) ? "" : this.dollars(total);
      },
      total() {
        return this.saved().reduce((all, check) => all + check.cents, 0);
      },
      againstTape() {
        const [tape, count] = [this.stack.tape.trim(), this.stack.count.trim()];
        if (!tape && !count) return { text: "No tape yet", style: "" };
        const [over, more] = [tape ? this.total() - cents(tape) : 0, count ? this.saved().length - count : 0];
        if (isNaN(over) || !Number.isInteger(more)) return { text: "Check the tape's figures", style: "bad" };
        const off = [
          over && `${this.dollars(Math.abs(over))} ${over > 0 ? "over" : "to go"}`,
          more && `${Math.abs(more)} ${Math.abs(more) === 1 ? "check" : "checks"} ${more > 0 ? "too many" : "to go"}`,
        ].filter(Boolean);
        if (off.length) return { text: off[0], more: off[1], style: over > 0 || more > 0 || (count && !more) ? "bad" : "warn" };
        return this.unsaved.length ? { text: "Not all saved", style: "warn" } : { text: "Agrees", style: "good" };
      },
      nextStack() {
        this.stack = newStack(this.stack.today, this.stack.batch, Math.max(0, ...this.checks.map((check) => check.place)));
        this.$refs.tape.focus();
      },
    };
  });
});
